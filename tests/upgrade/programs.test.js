// The programs and files of an earlier release work unchanged with this one.

import assert from "node:assert/strict";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { startDaemon } from "../support/node/daemon.js";
import { checkEmbeddedExample } from "../support/node/embedded.js";
import { frames } from "../support/node/fleet.js";
import { buildPath, succeed, tempDir } from "../support/node/process.js";
import { EARLIER_DAEMON, EARLIER_FUSIONCTL, earlierPath } from "./earlier.js";

const filesIn = (folder, ending) =>
  readdirSync(earlierPath(folder))
    .filter((name) => name.endsWith(ending))
    .map((name) => earlierPath(join(folder, name)));

test("each command of its fusionctl", async (t) => {
  const daemon = await startDaemon(t);
  const ctl = (...words) => succeed(EARLIER_FUSIONCTL, ...words, "--server", daemon.grpc);
  const rows = (text) => text.trim().split("\n").length;
  const [table, report] = [join(tempDir(), "fleet.csv"), join(tempDir(), "report.html")];
  writeFileSync(table, await succeed(EARLIER_FUSIONCTL, "simulate", "--steps", "2000"));

  await ctl("create", "lab", "--set", "quorum=2");
  assert.equal(rows(await ctl("replay", table, "--group", "lab", "--report", report)), 2001);
  await ctl("simulate", "--group", "alarms", "--kind", "detection", "--label-delay", "20");
  assert.match(await ctl("groups"), /alarms[^]*lab/);
  assert.match(await ctl("status", "lab"), /2,?000/);
  assert.match(await ctl("reputation", "lab"), /s1 .*stuck/);
  assert.match(await ctl("select", "--group", "lab"), /s12/);
  assert.equal(rows(await ctl("history", "lab", "--inputs")), 2001);
  assert.equal(
    rows(await ctl("watch", "lab", "--since", "1970-01-02", "--count", "5", "--json")),
    5,
  );
  await ctl("update", "lab", "--set", "quorum=3");
  await ctl("reset-sensor", "lab", "s1");
  await ctl("remove-sensor", "lab", "s2");
  assert.match(await ctl("backup"), /backups/);
  await ctl("delete", "alarms");
  const { groups } = (await daemon.request("/api/v1/groups")).json;
  assert.deepEqual(
    groups.map((group) => [group.name, group.sensor_count, group.settings.quorum]),
    [["lab", 11, 3]],
  );
});

test("its Python example, with the code that its own proto files give", async (t) => {
  const [daemon, generated] = [await startDaemon(t), tempDir()];
  const outputs = [`--python_out=${generated}`, `--grpc_out=${generated}`];
  const plugin = "--plugin=protoc-gen-grpc=/usr/bin/grpc_python_plugin";
  await succeed(
    "protoc",
    `-I${earlierPath("proto")}`,
    ...outputs,
    plugin,
    ...filesIn("proto/fusion/v1", ".proto"),
  );
  const python = ["env", `PYTHONPATH=${generated}`, "/usr/bin/python3"];
  const out = await succeed(...python, earlierPath("client/examples/example.py"), daemon.grpc);
  const printed = Object.fromEntries(out.split("\n").map((line) => line.split(" ")));
  assert.ok(Math.abs(printed.fused - (20 + Math.sin(19.9))) < 0.3, out);
  assert.ok(printed.broken < 0.4 && printed.door > 0.6, out);
});

test("its embedded example, built against the installed package", async (t) => {
  const prefix = tempDir();
  await succeed("cmake", "--install", buildPath("."), "--prefix", prefix);
  await checkEmbeddedExample(t, earlierPath("client/examples/embedded"), prefix);
});

test("its settings, with every key that it printed", async () => {
  const file = join(tempDir(), "fusiond.yaml");
  writeFileSync(
    file,
    await succeed(
      EARLIER_DAEMON.program,
      "--check-config",
      "--config",
      earlierPath("config/minimal.yaml"),
    ),
  );
  assert.match(
    await succeed(buildPath("bin/fusiond"), "--check-config", "--config", file),
    /data_dir/,
  );
});

test("its metrics keep their names and labels", async (t) => {
  async function metricsOf(daemon) {
    const body = frames(["a", "b", "c"], { count: 300 });
    assert.equal((await daemon.request("/api/v1/groups/lab/ingest", { body })).status, 200);
    const { text } = await daemon.request("/metrics");
    return new Set(text.match(/^\w+(\{.*\})?/gm).map((series) => series.replace(/="[^"]*"/g, "")));
  }
  const earlier = await metricsOf(await startDaemon(t, {}, EARLIER_DAEMON));
  const present = await metricsOf(await startDaemon(t));
  assert.ok(earlier.size > 20);
  assert.deepEqual(
    [...earlier].filter((series) => !present.has(series)),
    [],
  );
});

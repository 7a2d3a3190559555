// Runs the commands of docs/fleet.md, and tries what that page says of bad files and of alerts.

import assert from "node:assert/strict";
import { readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { startDaemon } from "../support/node/daemon.js";
import { buildPath, eventually, run, sourcePath, tempDir } from "../support/node/process.js";

const FUSIONCTL = buildPath("bin/fusionctl");
const MODELS = sourcePath("tests/end_to_end/models");

// The guide's commands that name a group, or take a backup, go to the test's own daemon.
const SHELL = `set -eu
cd "$1"
program=$2 server=$3
fusionctl() {
  case " $* " in
    *" lab "* | " backup ") "$program" "$@" --server "$server" ;;
    " replay "* | " simulate "*) "$program" "$@" ;;
    *) return 2 ;;
  esac
}
`;

async function metric(daemon, name) {
  const { text } = await daemon.request("/metrics");
  return text.match(new RegExp(`^${name} (.*)$`, "m"))?.[1];
}

test("the guide's commands work in their order, and the timeline has each", async (t) => {
  const daemon = await startDaemon(t, { durability: "written" });
  const guide = readFileSync(sourcePath("docs/fleet.md"), "utf8");
  const script = [...guide.matchAll(/^```sh\n([^]*?)^```/gm)].map(([, block]) => block).join("");
  const shell = ["bash", "-c", SHELL + script, "guide", tempDir(), FUSIONCTL, daemon.grpc];
  const { code, out, err } = await run(shell);
  assert.equal(code, 0, err);
  assert.match(err, /The model knows (\d+) of the table's \1 sensors/);
  assert.match(out, /^s2 +paused/m);
  assert.match(out, /sensor_renamed +"s3" was renamed to "window"/);

  const get = async (path) => (await daemon.request(`/api/v1/groups/lab/${path}`)).json;
  const commands = (await get("events")).events.filter(({ arrival_ns }) => Number(arrival_ns) > 0);
  assert.deepEqual(
    commands.map(({ kind }) => kind),
    [
      "model_imported",
      "sensor_paused",
      "sensor_resumed",
      "sensor_renamed",
      "labels_corrected",
      "labels_corrected",
    ],
  );
  const labels = (await get("decisions?include_inputs=true&page_size=3000")).inputs.map(
    ({ label }) => label,
  );
  assert.equal(labels.filter((label) => label === 20.4).length, 1);
  const retracted = Number(commands.at(-1).text.match(/^(\d+) labels .* were retracted/)[1]);
  assert.equal(labels.filter((label) => typeof label !== "number").length, retracted);
});

test("a model of each version calibrates its sensors from the first row", async () => {
  // Each was learned from sensors that read 10 and 20% high.
  const table = "a,b\n110,120\n111.1,121.2\n";
  for (const name of readdirSync(MODELS)) {
    const { out, err } = await run(
      [FUSIONCTL, "replay", "-", "--model", join(MODELS, name)],
      table,
    );
    assert.ok(Math.abs(out.split("\n")[1]?.split(",")[1] - 100) < 2, `${name}: ${out}${err}`);
  }
});

test("a foreign, damaged or huge model is refused by its name, and makes no group", async (t) => {
  const daemon = await startDaemon(t);
  const file = join(tempDir(), "bad.model");
  const sound = readFileSync(join(MODELS, "1.model"));
  for (const [content, size, cause] of [
    ["time,a\n", 7, "not a fusiond model"],
    [sound, sound.length - 1, "cut short"],
    [sound, 17 << 20, "larger than 16 MiB"],
  ]) {
    writeFileSync(file, content);
    truncateSync(file, size);
    const { code, err } = await run([FUSIONCTL, "import", "lab", file, "--server", daemon.grpc]);
    assert.equal(code, 1);
    assert.ok(err.includes(file) && err.includes(cause), err);
  }
  const body = { model: sound.subarray(0, 100).toString("base64") };
  const { status, json } = await daemon.request("/api/v1/groups/lab/model", {
    method: "PUT",
    body,
  });
  assert.equal(status, 400);
  assert.match(json.error, /cut short/);
  assert.deepEqual((await daemon.request("/api/v1/groups")).json.groups, []);
});

test("the metrics tell of a refused reload, and of the last backup after a restart too", async (t) => {
  const daemon = await startDaemon(t);
  const reloaded = () => metric(daemon, "fusion_last_reload_successful");
  assert.equal(await reloaded(), "1");
  await daemon.reload({ no_such_key: 1 });
  assert.equal(await reloaded(), "0");
  await daemon.reload({});
  await eventually("the reload to count", async () => (await reloaded()) === "1");

  const backup = "fusion_last_backup_timestamp_seconds";
  assert.equal(await metric(daemon, backup), undefined);
  const before = Date.now() / 1000;
  assert.equal((await daemon.request("/api/v1/backup", { body: {} })).status, 200);
  const time = await metric(daemon, backup);
  assert.ok(time > before - 1, time);
  await daemon.stop("SIGKILL");
  assert.equal(await metric(await startDaemon(t, { data_dir: daemon.dataDir }), backup), time);
});

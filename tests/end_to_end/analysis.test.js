// Explanations, corrected readings and selection for accuracy, from a real daemon.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { startDaemon } from "../support/node/daemon.js";
import { frames, reading, truth } from "../support/node/fleet.js";
import { buildPath, run, sourcePath, tempDir } from "../support/node/process.js";

const SENSORS = ["a", "b", "c", "d"];
const LAB = "/api/v1/groups/lab";
const fusionctl = (...words) => run([buildPath("bin/fusionctl"), ...words]);

/** Sensor d is stuck from step 300 to the last one, 499. */
async function labDaemon(t) {
  const daemon = await startDaemon(t, { defaults: { selection: { enabled: false } } });
  await daemon.request(`${LAB}/ingest`, { body: frames(SENSORS, { count: 300 }) });
  const body = frames(SENSORS, { from: 300, count: 200, stuck: "d" });
  await daemon.request(`${LAB}/ingest`, { body });
  return { ...daemon, ctl: (...words) => fusionctl(...words, "--server", daemon.grpc) };
}

test("the newest step is explained whole, also after a kill, and an older one in part", async (t) => {
  const daemon = await labDaemon(t);
  const newest = (await daemon.request(`${LAB}/explanation`)).json;
  const used = ({ sensors }) => sensors.filter((one) => one.used).map((one) => one.name);
  assert.equal(newest.value, (await daemon.request(`${LAB}/decision`)).json.decision.value);
  assert.deepEqual([newest.whole, newest.label, used(newest)], [true, truth(499), ["a", "b", "c"]]);
  assert.match((await daemon.ctl("explain", "lab")).out, /\nd +21.00 .* no: \w+[^]*LEADING EXPERT/);

  const at = async (time) =>
    JSON.parse((await daemon.ctl("explain", "lab", "--json", "--at", time)).out);
  const early = await at("2023-11-14T22:15:00.5Z");
  assert.deepEqual(
    [early.whole, early.sensors[1].reading, used(early)],
    [false, reading(1, 100), SENSORS],
  );
  assert.deepEqual(used(await at("2023-11-14T22:21:30Z")), ["a", "b", "c"]);
  assert.match(
    (await daemon.ctl("explain", "lab", "--at", "2001-01-01")).err,
    /no step at or before 2001/,
  );

  for (const signal of ["SIGKILL", "SIGTERM"]) {
    await daemon.stop(signal);
    Object.assign(
      daemon,
      await startDaemon(t, {
        data_dir: daemon.dataDir,
        defaults: { selection: { enabled: false } },
      }),
      { dataDir: daemon.dataDir },
    );
    assert.deepEqual((await daemon.request(`${LAB}/explanation`)).json, newest);
  }
});

test("an explanation tells of a pause, and follows a label that was replaced", async (t) => {
  const daemon = await labDaemon(t);
  await daemon.ctl("pause-sensor", "lab", "b");
  const why = async () => (await daemon.request(`${LAB}/explanation`)).json;
  assert.equal((await why()).sensors[1].used, true);
  await daemon.request(`${LAB}/ingest`, { body: frames(SENSORS, { from: 500, count: 1 }) });
  const labels = [{ time_ns: "1700000500000000000", value: 19, replace: true }];
  await daemon.request(`${LAB}/ingest`, { body: { labels } });
  const { sensors, label } = await why();
  assert.deepEqual([sensors[1].reason, label], ["paused until it is resumed", 19]);
});

test("the metrics and fusionctl show the corrections and the rivals", async (t) => {
  const daemon = await labDaemon(t);
  const metrics = (await daemon.request("/metrics")).text;
  const [, corrected] = metrics.match(/^fusion_sensor_corrected\{group="lab",sensor="a"\} (.*)/m);
  assert.ok(Math.abs(corrected - truth(499)) < 0.2, corrected);
  assert.match(
    metrics,
    /^fusion_scorecard_recent_error\{group="lab",method="fitted_sensor"\} 0\.0/m,
  );
  assert.match((await daemon.ctl("reputation", "lab")).out, /\na .* - +(1\.0|0\.99)\d+ × reading/);
  assert.match((await daemon.ctl("status", "lab")).out, /with a linear fit .*% less/);
});

test("a table gives the same corrected readings and the same selection here and in a daemon", async (t) => {
  const daemon = await startDaemon(t);
  const [table, here, there] = ["t", "here", "there"].map((name) => join(tempDir(), `${name}.csv`));
  writeFileSync(table, (await fusionctl("simulate", "--steps", "600", "--sensor-count", "5")).out);
  const group = ["--group", "lab", "--server", daemon.grpc];
  const replay = ["replay", table, "--set", "selection.enabled=false", "--corrected"];
  await fusionctl(...replay, here);
  await fusionctl(...replay, there, ...group, "--batch-size", "37");
  assert.equal(readFileSync(here, "utf8").split("\n").length, 602);
  assert.ok(readFileSync(here, "utf8") === readFileSync(there, "utf8"));

  for (const source of [[table], group]) {
    const select = (...flags) => fusionctl("select", ...source, "--for", "accuracy", ...flags);
    const chosen = JSON.parse(
      (await select("-k", "2", "--pin", "s5", "--window-steps", "500", "--json")).out,
    );
    assert.deepEqual(
      chosen.selected.map((one) => one.sensor),
      ["s5", "s1"],
    );
    assert.equal(chosen.window_steps, 500);
    assert.match((await select("--levels", "3")).err, /selection.levels has no meaning/);
    assert.match((await fusionctl("select", ...source)).err, /add --for accuracy/);
  }
  assert.match(
    (await fusionctl("select", ...group, "--for", "accuracy", "--adopt")).err,
    /cannot be adopted/,
  );
});

test("the commands of the guide to calibration do what it says", async (t) => {
  const daemon = await startDaemon(t);
  const guide = readFileSync(sourcePath("docs/calibration.md"), "utf8");
  const commands = [...guide.matchAll(/^```sh\n([^]*?)^```/gm)].map(([, block]) => block).join("");
  const folder = tempDir();
  const script = commands.replaceAll("127.0.0.1:7878", daemon.grpc);
  const { code, out, err } = await run([
    "bash",
    "-ec",
    `cd "$0"; PATH="$1:$PATH"\n${script}`,
    folder,
    buildPath("bin"),
  ]);
  assert.equal(code, 0, err);
  const file = (name) => readFileSync(join(folder, name), "utf8");
  assert.match(
    file("report.html"),
    /Once the reference is gone[^]*against the label[^]*Keep or replace/,
  );
  assert.match(err, /are held out/);
  assert.match(file("corrected.csv"), /^time,s1,s2,s3,s4,s5,s6\n/);
  assert.match(out, /Selected 3 of 6 sensors for accuracy[^]*× reading[^]*The value rests on/);
});

// What a running daemon or cluster of an earlier release holds is whole after the upgrade.

import assert from "node:assert/strict";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { gzipSync } from "node:zlib";

import { startDaemon } from "../support/node/daemon.js";
import { frames, reading, truth } from "../support/node/fleet.js";
import { eventually, freePort, start, succeed, tempDir } from "../support/node/process.js";
import { ask, assertHolds, historyOf } from "./answers.js";
import { EARLIER_DAEMON, EARLIER_FUSIONCTL } from "./earlier.js";
import { assertReplayed, outcomeOf, sendUnrulyTraffic } from "./unruly.js";

const SENSORS = ["a", "b", "c", "d"];
const FLEETS = {
  prompt: [],
  late: ["--label-delay", "40", "--label-every", "3"],
  unlabelled: ["--label-every", "0"],
  paper: ["--kind", "detection", "--set", "preset=paper"],
};

const timeOf = (step, start = 1_700_000_000) => `${start + step}000000000`;

/** Each request has a frame, and a label for an older step. */
const numberedWrite = (step) => ({
  producer_id: "gateway",
  sequence: step + 1,
  frames: { ...frames(SENSORS, { from: step, count: 1 }).frames, labels: [] },
  labels: step < 30 ? [] : [{ time_ns: timeOf(step - 30), value: truth(step - 30) }],
});

// Its steps are so long that the last is still open at the upgrade.
const DAY = 86400;
const readingsOf = (day, sensors) =>
  sensors.map((sensor, i) => ({ sensor, value: reading(i, day), time_ns: timeOf(day * DAY) }));

async function feed(daemon) {
  for (const [group, flags] of Object.entries(FLEETS)) {
    // A selection that is due at the upgrade would change the counters that are compared.
    const seldom = ["--set", "selection.interval_steps=1000", "--steps", "2500"];
    const place = ["--group", group, "--server", daemon.grpc];
    await succeed(EARLIER_FUSIONCTL, "simulate", ...place, ...seldom, ...flags);
    await eventually("the selections to end", async () => {
      const { status, json } = await daemon.request(`/api/v1/groups/${group}/selection`);
      return status === 200 && json.group_steps > 1500;
    });
  }
  for (let step = 0; step < 100; ++step)
    await ask(daemon, "groups/numbered/ingest", numberedWrite(step));
  await succeed(EARLIER_FUSIONCTL, "create", "open", "--set", "step=24h", "--server", daemon.grpc);
  for (let day = 0; day < 4; ++day) {
    const readings = readingsOf(day, day < 3 ? SENSORS : ["a"]);
    await ask(daemon, "groups/open/ingest", { readings });
  }
}

/** Without what a release may work out anew, such as weights and the names of faults. */
async function contentsOf(daemon) {
  const contents = {};
  for (const group of (await ask(daemon, "groups")).groups) {
    const { name, steps, labels, dropped, sensor_count, open_steps, pending_steps } = group;
    delete group.settings.fusion.families;
    const { sensors } = await ask(daemon, `groups/${name}/reputation`);
    contents[name] = {
      counters: { steps, labels, dropped, sensor_count, open_steps, pending_steps },
      settings: group.settings,
      sensors: sensors.map(({ name, selected }) => ({ name, selected })),
      history: await historyOf(daemon, name),
    };
  }
  return contents;
}

async function assertWholeAndCarriesOn(daemon, before) {
  assertHolds(await contentsOf(daemon), before);
  assert.ok((await ask(daemon, "groups/numbered/ingest", numberedWrite(99))).repeat);
  const next = await ask(daemon, "groups/numbered/ingest", numberedWrite(100));
  assert.equal(next.refused, 0);
  assert.ok(Math.abs(next.frame_decisions.values[0] - truth(100)) < 0.3);
  const closing = { readings: readingsOf(3, ["b"]), flush: true };
  await ask(daemon, "groups/open/ingest", closing);
  assert.equal((await historyOf(daemon, "open")).inputs.at(-1).readings[0], reading(0, 3));
}

const backUp = async (daemon) =>
  (await succeed(EARLIER_FUSIONCTL, "backup", "--server", daemon.grpc)).trim();

for (const signal of ["SIGTERM", "SIGKILL"]) {
  test(`a data directory opens whole after ${signal}, and so does a backup`, async (t) => {
    const earlier = await startDaemon(t, {}, EARLIER_DAEMON);
    await feed(earlier);
    const before = await contentsOf(earlier);
    assert.equal(before.prompt.history.decisions.length, 2500);
    const backup = await backUp(earlier);
    await earlier.stop(signal);

    await assertWholeAndCarriesOn(await startDaemon(t, { data_dir: earlier.dataDir }), before);
    await assertWholeAndCarriesOn(
      await startDaemon(t, {}, { flags: ["--restore", backup] }),
      before,
    );
    // The way back.
    const again = await startDaemon(t, {}, { ...EARLIER_DAEMON, flags: ["--restore", backup] });
    await assertWholeAndCarriesOn(again, before);
  });
}

// FUSIOND_SEEDS sets how many groups there are. With FUSIOND_SAMPLE, the killed daemon's directory
// and its answers are kept in that folder.
test("a log with wrong clocks and stray input comes to the same steps", async (t) => {
  const earlier = await startDaemon(t, {}, EARLIER_DAEMON);
  await sendUnrulyTraffic(earlier, Number(process.env.FUSIOND_SEEDS ?? 100));
  const before = await outcomeOf(earlier);
  await earlier.stop("SIGKILL");
  if (process.env.FUSIOND_SAMPLE) {
    cpSync(earlier.dataDir, join(process.env.FUSIOND_SAMPLE, "data"), { recursive: true });
    writeFileSync(
      join(process.env.FUSIOND_SAMPLE, "outcome.json.gz"),
      gzipSync(JSON.stringify(before)),
    );
  }
  await assertReplayed(await startDaemon(t, { data_dir: earlier.dataDir }), before);
});

test("a group that its first readings made keeps its step when it is replayed", async (t) => {
  const earlier = await startDaemon(
    t,
    { defaults: { step: "15s", lateness: "20s" } },
    EARLIER_DAEMON,
  );
  await ask(earlier, "groups/lab/ingest", { readings: readingsOf(0, SENSORS) });
  await earlier.stop("SIGKILL");
  const daemon = await startDaemon(t, {
    data_dir: earlier.dataDir,
    groups: { lab: { quorum: 2 } },
  });
  const { step, lateness, quorum } = (await ask(daemon, "groups/lab")).settings;
  assert.deepEqual([step, lateness, quorum], ["15s", "20s", 2]);
});

async function startNats(t) {
  const servers = [];
  for (let i = 0; i < 3; ++i)
    servers.push({ port: await freePort(), route: `nats://127.0.0.1:${await freePort()}` });
  const routes = servers.map(({ route }) => route).join();
  const started = servers.map(({ port, route }) => {
    const own = ["-js", "-sd", tempDir(), "-n", `nats-${port}`, "-a", "127.0.0.1", "-p", port];
    const cluster = ["--cluster_name", "test", "--cluster", route, "--routes", routes];
    return start(t, ["nats-server", ...own, ...cluster]).awaitLog(/is ready/);
  });
  await Promise.all(started);
  return servers.map(({ port }) => `nats://127.0.0.1:${port}`);
}

/** Sends each write again, to the next daemon, until it is acknowledged. */
function startWriter(t, daemons) {
  const writer = { acknowledged: 0, values: new Map(), failures: 0 };
  let [wanted, abandoned] = [Infinity, false];
  const loop = (async () => {
    for (let turn = 0; writer.acknowledged < wanted && !abandoned; ++turn) {
      const body = numberedWrite(writer.acknowledged);
      const answer = await daemons[turn % daemons.length]
        .request("/api/v1/groups/live/ingest", { body })
        .catch(() => undefined);
      if (answer?.status !== 200) {
        ++writer.failures;
        await pause(20);
        continue;
      }
      if (!answer.json.repeat)
        writer.values.set(writer.acknowledged, answer.json.frame_decisions.values[0]);
      ++writer.acknowledged;
    }
  })();
  writer.awaitWrites = (count) => {
    const goal = writer.acknowledged + count;
    return eventually("writes", () => writer.acknowledged >= goal);
  };
  writer.finish = () => {
    wanted = writer.acknowledged + 1;
    return loop;
  };
  t.after(() => (abandoned = true));
  return writer;
}

test("a cluster under load is upgraded as the manual says, and loses no write", async (t) => {
  const cluster = { nats: await startNats(t), partitions: 2 };
  const settingsOf = (data_dir) => ({ cluster, data_dir, snapshot_after_bytes: "64KiB" });
  const folders = [0, 1, 2].map(() => join(tempDir(), "data"));
  const startAll = (options) =>
    Promise.all(folders.map((folder) => startDaemon(t, settingsOf(folder), options)));
  const daemons = await startAll(EARLIER_DAEMON);
  await feed(daemons[0]);
  const before = await contentsOf(daemons[1]);
  const writer = startWriter(t, daemons);
  await writer.awaitWrites(300);

  const backup = await backUp(daemons[2]);
  await writer.awaitWrites(50);
  // A read brings a daemon up to date. Of the steps after these, it may miss some until the upgrade.
  const applied = writer.acknowledged;
  for (const daemon of daemons) await ask(daemon, "groups/live");
  assert.deepEqual(await Promise.all(daemons.map((daemon) => daemon.stop("SIGTERM"))), [0, 0, 0]);
  const earlierWrites = writer.acknowledged;
  const isExact = (step) => step < applied || step > earlierWrites;
  Object.assign(daemons, await startAll());
  await writer.awaitWrites(300);
  await writer.finish();
  assert.ok(writer.failures > 0);

  const newcomer = await startDaemon(t, settingsOf(join(tempDir(), "data")));
  const after = await contentsOf(daemons[0]);
  const { counters, history } = after.live;
  assert.equal(Number(counters.steps), writer.acknowledged);
  assert.equal(Number(counters.labels), writer.acknowledged - 30);
  for (const [step, value] of writer.values) {
    const error = Math.abs(history.decisions[step].value - value);
    assert.ok(error <= (isExact(step) ? 0 : 0.3), `step ${step} is ${error} from its reply`);
  }
  history.decisions = history.decisions.map((one, step) =>
    isExact(step) ? one : { time_ns: one.time_ns },
  );
  assertHolds(after, before);
  for (const [index, daemon] of [...daemons, newcomer].entries()) {
    assertHolds(await contentsOf(daemon), after, `daemon ${index}`);
    assert.match((await daemon.request("/metrics")).text, /^fusion_replica_mismatches_total 0$/m);
  }
  await assertWholeAndCarriesOn(newcomer, before);
  await assertWholeAndCarriesOn(await startDaemon(t, {}, { flags: ["--restore", backup] }), before);
  t.diagnostic(`${earlierWrites} writes before the upgrade, ${writer.acknowledged} in all`);
});

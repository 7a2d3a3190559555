import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";

import { startDaemon } from "../support/node/daemon.js";
import { frames, reading, truth } from "../support/node/fleet.js";
import { connect, rawMethod, RPCS, textField } from "../support/node/grpc.js";
import { buildPath, eventually, run, tempDir } from "../support/node/process.js";

const SENSORS = ["a", "b", "c"];
const group = "lab";
const steps = (from, count) => ({ group, ...frames(SENSORS, { from, count }) });
const names = (entries) => entries.map((entry) => entry.name ?? entry.sensor).sort();

async function fedDaemon(t, count, settings) {
  const daemon = await startDaemon(t, settings);
  const client = connect(t, daemon);
  const { frame_decisions: decided } = await client.call("Ingest", steps(0, count));
  return { ...client, daemon, decided };
}

test("Ingest stamps plain readings, names the bad ones and keeps the rest", async (t) => {
  const { call } = connect(t, await startDaemon(t, { defaults: { step: "1h" } }));
  const readings = [
    { sensor: "a", value: 21 },
    { sensor: "", value: 1 },
    { sensor: "b", value: NaN },
    { sensor: "c", value: -Infinity },
    { sensor: "d", value: 1, time_ns: 1_700_000_000 },
  ];
  const { decisions, refusals } = await call("Ingest", { group, readings, flush: true });
  assert.deepEqual(refusals.map(({ item, reason }) => `${item} ${reason}`).sort(), [
    "readings[1] REFUSAL_REASON_INVALID",
    "readings[4] REFUSAL_REASON_TOO_OLD",
  ]);
  assert.deepEqual(
    decisions.map((d) => [d.value, d.sensor_count]),
    [[21, 1]],
  );
  assert.ok(Math.abs(decisions[0].time_ns / 1e6 - Date.now()) < 2 * 3600e3);
  const { dropped } = await call("GetGroup", { group });
  assert.deepEqual([dropped.invalid, dropped.too_old], ["1", "1"]);
});

test("a sensor that reports twenty times a step gets no more say than one that reports once", async (t) => {
  const { call } = connect(t, await startDaemon(t, { durability: "written" }));
  async function decide(group, repeats) {
    const decisions = [];
    for (let step = 0; step < 40; ++step) {
      const at = (sensor, nanos) => ({
        sensor: SENSORS[sensor],
        value: reading(sensor, step),
        time_ns: `${1_700_000_000 + step}${String(nanos).padStart(9, "0")}`,
      });
      const fast = Array.from({ length: repeats }, (_, index) => at(0, index * 5e7));
      const readings = [...fast, at(1, 0), at(2, 0)];
      decisions.push(...(await call("Ingest", { group, readings, flush: true })).decisions);
    }
    return decisions;
  }
  const even = await decide("even", 1);
  assert.equal(even.filter(({ sensor_count }) => sensor_count === 3).length, 40);
  assert.deepEqual(await decide("uneven", 20), even);
});

test("Stream counts a repeat once, and ends at a gap after the replies before it", async (t) => {
  const { open, call } = connect(t, await startDaemon(t));
  const numbered = (sequence) => ({ ...steps(sequence, 1), producer_id: "gateway", sequence });
  const stream = open("Stream", ...[1, 2, 1, 3, 5].map(numbered));
  assert.match(await stream.ended, /^FAILED_PRECONDITION: .*\b4\b/);
  assert.deepEqual(
    stream.replies.map((reply) => `${reply.sequence} ${reply.repeat}`),
    ["1 false", "2 false", "1 true", "3 false"],
  );
  assert.equal((await call("GetGroup", { group })).steps, "3");

  const rest = open("Stream", numbered(4), numbered(5));
  rest.call.end();
  assert.match(await rest.ended, /^OK/);
  assert.equal(rest.replies.length, 2);
});

test("Stream sends its first replies when the second was ready before the first", async (t) => {
  const daemon = await startDaemon(t);
  const { call } = connect(t, daemon);
  const { open } = connect(t, daemon);
  // The group stays busy until gRPC's own first pings, which would carry the replies, are over.
  const busy = [0, 1, 2, 3].map((lot) => call("Ingest", steps(lot * 20000, 20000)));
  await busy[0];
  const stream = open("Stream", steps(80000, 1), { ...steps(0, 1), group: "quick" });
  await Promise.all(busy);
  await eventually("both replies", () => stream.replies.length === 2, 15000);
  assert.equal(stream.replies[1].frame_decisions.values.length, 1);
});

test("the queries tell what the writes returned", async (t) => {
  const { call, decided } = await fedDaemon(t, 50);
  const { decision, age } = await call("GetDecision", { group });
  assert.equal(decision.value, decided.values[49]);
  assert.ok(Math.abs(decision.value - truth(49)) < 0.2);
  assert.ok(Math.abs(Date.now() / 1e3 - decision.time_ns / 1e9 - age.seconds) < 90);

  const first = await call("ListDecisions", { group, page_size: 30 });
  const second = await call("ListDecisions", { group, page_token: first.next_page_token });
  assert.deepEqual(
    [...first.decisions, ...second.decisions].map((d) => d.value),
    decided.values,
  );
  assert.equal(second.next_page_token, "");

  const { sensors } = await call("GetReputation", { group });
  assert.deepEqual(names(sensors), SENSORS);
  assert.ok(Math.abs(sensors.reduce((sum, { weight }) => sum + weight, 0) - 1) < 1e-6);
  const history = await call("GetWeightHistory", { group });
  assert.ok(history.times_ns.length > 0);
  assert.equal(history.weights.length, history.times_ns.length * SENSORS.length);
});

test("RunSelection changes the selection only when it is told to adopt", async (t) => {
  const { call } = await fedDaemon(t, 1000, { defaults: { selection: { enabled: false } } });
  const before = await call("GetSelection", { group });
  const settings = { pin: ["b"], max_selected: 1 };
  assert.deepEqual(names((await call("RunSelection", { group, settings })).selected), ["b"]);
  assert.deepEqual(await call("GetSelection", { group }), before);
  await call("RunSelection", { group, settings, adopt: true });
  assert.deepEqual(names((await call("GetSelection", { group })).selected), ["b"]);
});

test("groups are made, listed, changed and deleted", async (t) => {
  const { call } = connect(t, await startDaemon(t, { defaults: { quorum: 2 } }));
  for (const name of ["c", "a", "b"]) {
    const { settings } = await call("CreateGroup", { group: name, settings: { seed: 7 } });
    assert.deepEqual([settings.quorum, settings.seed], [2, "7"]);
  }
  const first = await call("ListGroups", { page_size: 2 });
  const second = await call("ListGroups", { page_token: first.next_page_token });
  assert.deepEqual([names(first.groups), names(second.groups)], [["a", "b"], ["c"]]);

  await call("UpdateGroup", { group: "b", settings: { seed: 8 }, clear: ["quorum"] });
  const { settings } = await call("GetGroup", { group: "b" });
  assert.deepEqual([settings.quorum, settings.seed], [1, "8"]);
  await call("DeleteGroup", { group: "b" });
  assert.deepEqual(names((await call("ListGroups")).groups), ["a", "c"]);
});

test("a sensor is reset, and removed", async (t) => {
  const { call } = await fedDaemon(t, 1);
  await call("Ingest", { group, ...frames(SENSORS, { from: 1, count: 500, stuck: "a" }) });
  const sensors = async () => (await call("GetReputation", { group })).sensors;
  const state = async () => (await sensors()).find(({ name }) => name === "a").state;
  assert.equal(await state(), "SENSOR_STATE_STUCK");
  await call("ResetSensor", { group, sensor: "a" });
  assert.equal(await state(), "SENSOR_STATE_OK");
  await call("RemoveSensor", { group, sensor: "a" });
  assert.deepEqual(names(await sensors()), ["b", "c"]);
});

test("a group whose clock ran ahead is brought back by gRPC, HTTP and fusionctl", async (t) => {
  const daemon = await startDaemon(t);
  const { call } = connect(t, daemon);
  const ways = {
    grpc: (group) => call("RewindClock", { group }),
    http: (group) => daemon.request(`/api/v1/groups/${group}/rewind-clock`, { body: {} }),
    ctl: async (group) => {
      const command = [buildPath("bin/fusionctl"), "rewind-clock", group, "--server", daemon.grpc];
      assert.match((await run(command)).err, /Erased 1 steps and 0 waiting readings from 20/);
    },
  };
  for (const [group, rewind] of Object.entries(ways)) {
    const send = async (ms) => {
      const body = { frames: { sensors: ["a"], times_ns: [`${ms}000000`], values: [1] } };
      return (await daemon.request(`/api/v1/groups/${group}/ingest`, { body })).json;
    };
    await send(Date.now() + 1_800_000);
    assert.match((await send(Date.now())).refusals[0].message, /fusionctl rewind-clock/);
    await rewind(group);
    assert.equal((await send(Date.now() + 1)).refused, 0);
    assert.equal((await call("ListDecisions", { group })).decisions.length, 1);
    await daemon.awaitLog(new RegExp(`set the clock of group "${group}" back`));
  }
});

test("Backup writes into backup_dir, wherever the caller points", async (t) => {
  const [backup_dir, elsewhere] = [tempDir(), tempDir()];
  const { call, daemon } = await fedDaemon(t, 5, { backup_dir });
  const { path, requestSerialize, responseDeserialize } = RPCS.Backup;
  assert.deepEqual(RPCS.Backup.requestType.type.field, []);
  const aimed = { ...rawMethod(path), responseDeserialize };
  for (const request of [requestSerialize({}), textField(1, elsewhere)]) {
    const backup = await call(aimed, request);
    assert.equal(dirname(backup.path), backup_dir);
    assert.ok(existsSync(join(backup.path, "FORMAT")) && backup.size_bytes > 0);
  }
  const route = "/api/v1/backup";
  assert.equal((await daemon.request(route, { body: { path: elsewhere } })).status, 400);
  assert.equal((await daemon.request(`${route}?path=${elsewhere}`, { body: {} })).status, 400);
  assert.deepEqual(readdirSync(elsewhere), []);
});

test("a wrong request gets its code and its cause, and changes nothing", async (t) => {
  const { call } = await fedDaemon(t, 5);
  const before = { ...(await call("GetGroup", { group })), age: null };
  for (const [rpc, request, error] of [
    ["Ingest", { group: "" }, /INVALID_ARGUMENT: the group's name is empty/],
    ["Ingest", { group: "x".repeat(257) }, /INVALID_ARGUMENT: .*limits.max_name_bytes/],
    ["Ingest", { sequence: 1 }, /INVALID_ARGUMENT: producer_id and sequence/],
    ["Stream", { labels: Array(65537).fill({}) }, /INVALID_ARGUMENT: .*the limit is 65536/],
    ["ListDecisions", { page_size: 10001 }, /INVALID_ARGUMENT: .*the limit is 10000/],
    ["ListDecisions", { page_token: "next" }, /INVALID_ARGUMENT: page_token "next"/],
    ["ListGroups", { page_size: 1001 }, /INVALID_ARGUMENT: .*the limit is 1000/],
    ["RunSelection", { settings: { levels: 1 } }, /INVALID_ARGUMENT: "selection.levels"/],
    ["RunSelection", { settings: { pin: ["z"] } }, /INVALID_ARGUMENT: .*"z"/],
    ["CreateGroup", {}, /ALREADY_EXISTS: .*"lab"/],
    ["CreateGroup", { group: "new", settings: { kind: 9 } }, /INVALID_ARGUMENT: "kind"/],
    ["UpdateGroup", { settings: { step: { seconds: -1 } } }, /INVALID_ARGUMENT: "step"/],
    ["UpdateGroup", { settings: { step: { seconds: 2 ** 62 } } }, /INVALID_ARGUMENT: "step"/],
    ["UpdateGroup", { settings: { kind: "KIND_DETECTION" } }, /"kind" cannot change/],
    ["UpdateGroup", { clear: ["quorom"] }, /INVALID_ARGUMENT: cannot clear "quorom"/],
    ["ResetSensor", { sensor: "z" }, /NOT_FOUND: .*no sensor "z"/],
    ["RemoveSensor", { sensor: "z" }, /NOT_FOUND: .*no sensor "z"/],
  ]) {
    await assert.rejects(call(rpc, { group, ...request }), error, rpc);
  }
  const { groups } = await call("ListGroups");
  assert.deepEqual(
    groups.map((entry) => ({ ...entry, age: null })),
    [before],
  );
});

test("every RPC that needs a group names the one that is missing", async (t) => {
  const { call } = connect(t, await startDaemon(t));
  const others = ["Ingest", "Stream", "CreateGroup", "ImportModel", "ListGroups", "Backup"];
  for (const rpc of Object.keys(RPCS).filter((name) => !others.includes(name))) {
    await assert.rejects(call(rpc, { group: "attic", sensor: "a" }), /NOT_FOUND: .*"attic"/, rpc);
  }
  assert.deepEqual((await call("ListGroups")).groups, []);
});

test("every RPC says so when its bytes are no message, or it gets none", async (t) => {
  const { call, open } = connect(t, await startDaemon(t));
  for (const [rpc, { path, requestType }] of Object.entries(RPCS)) {
    const error = new RegExp(`INVALID_ARGUMENT: .* fusion.v1.${requestType.type.name},`);
    await assert.rejects(call(rawMethod(path), Buffer.from([10, 99, 1])), error, rpc);
    const empty = open(rpc);
    empty.call.end();
    assert.match(await empty.ended, rpc === "Stream" ? /^OK/ : error);
  }
  await assert.rejects(call(rawMethod(RPCS.Ingest.path), textField(1, "caf\xe9")), /not UTF-8/);
});

test("extreme values, times and settings leave the daemon up and its decisions finite", async (t) => {
  const { call } = connect(t, await startDaemon(t));
  const values = [0, -0, 1, 0.5, 5e-324, 1e308, -1e308, 1e39, NaN, Infinity];
  const oddTimes = ["1", "-1", "9223372036854775807", "-9223372036854775808"];
  let state = 1;
  const draw = (count) => (state = (state * 48271) % 2147483647) % count;
  const value = () => values[draw(values.length)];
  let decided = 0;
  for (const kind of ["KIND_MEASUREMENT", "KIND_DETECTION"]) {
    for (const preset of ["PRESET_ADAPTIVE", "PRESET_PAPER"]) {
      const group = kind + preset;
      await call("CreateGroup", { group, settings: { kind, preset } });
      for (let from = 0; from < 300; from += 20) {
        const { times_ns } = frames(SENSORS, { from, count: 20 }).frames;
        const time = () => (draw(8) ? times_ns[draw(20)] : oddTimes[draw(4)]);
        const readings = Array.from({ length: 60 }, () => ({
          sensor: SENSORS[draw(3)],
          value: value(),
          time_ns: time(),
        }));
        const labels = times_ns.map(() => ({
          value: value(),
          time_ns: time(),
          end_time_ns: draw(4) ? 0 : time(),
        }));
        const { decisions } = await call("Ingest", { group, readings, labels });
        for (const decision of decisions.filter(({ quality }) => quality !== "QUALITY_NONE")) {
          assert.ok(Number.isFinite(decision.value), `${group} ${JSON.stringify(decision)}`);
          ++decided;
        }
      }
      for (const start_time_ns of oddTimes) {
        await call("ListDecisions", { group, start_time_ns, end_time_ns: oddTimes[draw(4)] });
        await call("WatchDecisions", { group, after_time_ns: start_time_ns });
      }
      await call("RunSelection", { group, adopt: true });
    }
  }
  assert.ok(decided > 500, `only ${decided} decisions`);
});

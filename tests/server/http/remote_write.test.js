import assert from "node:assert/strict";
import { test } from "node:test";

import { caller, startDaemon } from "../../support/node/daemon.js";

const START_MS = 1_700_000_010_000;

/** @param {number} n */
const varint = (n) => (n < 128 ? [n] : [(n % 128) + 128, ...varint(Math.floor(n / 128))]);
/** @type {(number: number, bytes: Iterable<number>) => number[]} */
const field = (number, bytes) => [number * 8 + 2, ...varint([...bytes].length), ...bytes];

/** A prometheus.TimeSeries. Each sample is seconds from the start, and a value. */
function series(labels, samples) {
  const label = (texts) =>
    field(
      1,
      texts.flatMap((text, i) => field(i + 1, Buffer.from(text))),
    );
  const sample = ([seconds, value]) => {
    const bits = new Uint8Array(Float64Array.of(value).buffer);
    return field(2, [9, ...bits, 16, ...varint(START_MS + 1000 * seconds)]);
  };
  return field(1, [...Object.entries(labels).flatMap(label), ...samples.flatMap(sample)]);
}

const sensor = (group, name, samples) =>
  series({ fusion_group: group, fusion_sensor: name }, samples);

/** Snappy's block format, with each byte as a literal of its own. */
const pack = (bytes) =>
  Buffer.from([...varint(bytes.length), ...bytes.flatMap((byte) => [0, byte])]);

const write = (daemon, allSeries, headers = {}) =>
  daemon.request("/api/v1/write", { body: pack(allSeries.flat()), headers });
const group = async (daemon, name, headers) =>
  (await daemon.request(`/api/v1/groups/${name}`, { headers })).json;

test("a new group's step follows its samples, unless the defaults have one", async (t) => {
  const daemon = await startDaemon(t);
  const twice = [
    [0, 1],
    [30, 1],
  ];
  const answer = await write(daemon, [sensor("one", "a", [[0, 1]]), sensor("two", "a", twice)]);
  assert.equal(answer.status, 204);
  await daemon.reload({ defaults: { step: "1m" } });
  await write(daemon, [sensor("three", "a", twice)]);
  for (const [name, step] of [
    ["one", "15s"],
    ["two", "30s"],
    ["three", "60s"],
  ]) {
    const { settings } = await group(daemon, name);
    assert.deepEqual([settings.step, settings.lateness], [step, "20s"]);
  }
});

test("refused samples get a 400, and the valid ones beside them are kept", async (t) => {
  const daemon = await startDaemon(t, { remote_write: { step: "1s", lateness: "0s" } });
  const nameless = series({ __name__: "heat", fusion_group: "lab" }, [[0, 1]]);
  const first = await write(daemon, [
    nameless,
    sensor("lab", "a", [
      [0, 5],
      [1, 6],
      [2, 7],
    ]),
  ]);
  assert.equal(first.status, 400);
  assert.match(first.json.error, /"heat".*fusion_sensor/);

  const second = await write(daemon, [
    sensor("lab", "a", [
      [0, 9],
      [3, 8],
    ]),
  ]);
  assert.equal(second.status, 400);
  assert.match(second.json.error, /"lab" refused 1 of 2/);
  const { steps, dropped } = await group(daemon, "lab");
  assert.deepEqual([steps, dropped.late], [3, 1]);
  assert.match((await daemon.request("/metrics")).text, /"accepted"} 4\n.*"refused"} 2\n/);
});

test("a label that is sent again counts once, and is no error", async (t) => {
  const daemon = await startDaemon(t, { remote_write: { step: "1s", lateness: "0s" } });
  await write(daemon, [
    sensor("lab", "a", [
      [0, 5],
      [1, 6],
      [2, 7],
    ]),
  ]);
  const label = series({ fusion_group: "lab", fusion_role: "label" }, [[0, 5.5]]);
  assert.equal((await write(daemon, [label])).status, 204);
  assert.equal((await write(daemon, [label])).status, 204);
  assert.equal((await group(daemon, "lab")).labels, 1);
});

test("a token writes to its own groups, and gets a 400 for the others", async (t) => {
  const [admin, writer] = [caller("admin"), caller("write", ["lab"])];
  const callers = { admin: admin.settings, writer: writer.settings };
  const daemon = await startDaemon(t, { auth: { callers } });
  const both = ["vault", "lab"].map((name) => sensor(name, "a", [[0, 1]]));
  assert.equal((await write(daemon, both, writer.headers)).status, 400);
  const { groups } = (await daemon.request("/api/v1/groups", { headers: admin.headers })).json;
  assert.deepEqual(
    groups.map(({ name }) => name),
    ["lab"],
  );
});

test("a body that cannot be taken gets a 400 or a 415, after which senders go on", async (t) => {
  const daemon = await startDaemon(t, { limits: { max_groups: 1, max_body_bytes: "64KiB" } });
  const version2 = {
    "Content-Type": "application/x-protobuf;proto=io.prometheus.write.v2.Request",
  };
  const twoGroups = pack(["a", "b"].flatMap((name) => sensor(name, "a", [[0, 1]])));
  for (const [body, headers, status, cause] of [
    [Buffer.from("plain text"), {}, 400, /Snappy/],
    [pack([10, 99]), {}, 400, /WriteRequest/],
    [Buffer.from(varint(2 ** 31)), {}, 400, /max_body_bytes/],
    [Buffer.alloc(65537), {}, 400, /max_body_bytes/],
    [pack([]), version2, 415, /1\.0/],
    [pack([]), { "Content-Encoding": "zstd" }, 415, /zstd/],
    ["{}", { "Content-Type": "application/json" }, 415, /ingest/],
    [twoGroups, {}, 400, /max_groups/],
  ]) {
    const answer = await daemon.request("/api/v1/write", { body, headers });
    assert.equal(answer.status, status, answer.text);
    assert.match(answer.json.error, cause);
  }
  const metadataAlone = field(3, field(2, Buffer.from("heat")));
  assert.equal((await write(daemon, [metadataAlone])).status, 204);
});

const metric = (name, labels, samples) =>
  series({ __name__: name, fusion_group: "lab", ...labels }, samples);
/** One sample in each of these seconds. */
const steady = (first, end, value) =>
  Array.from({ length: end - first }, (_, i) => [first + i, value]);
const EVERY_SECOND = { remote_write: { step: "1s", lateness: "0s" }, defaults: { hold: "0s" } };

/** The readings of each step that has closed. */
async function history(daemon) {
  const { json } = await daemon.request("/api/v1/groups/lab/decisions?include_inputs=true");
  return json.inputs.map(({ readings }) => readings);
}

test("Telegraf gets a 204 for what it would send for ever, and the log has the cause", async (t) => {
  const daemon = await startDaemon(t, { ...EVERY_SECOND, limits: { max_groups: 1 } });
  const telegraf = { "User-Agent": "Telegraf/1.39.0 Go/1.26.1" };
  await write(daemon, [sensor("lab", "a", steady(5, 9, 1))], telegraf);
  for (const name of ["lab", "hall"]) {
    assert.equal((await write(daemon, [sensor(name, "a", [[0, 1]])], telegraf)).status, 204);
  }
  await daemon.awaitLog(/remote write: group "lab" refused 1 of 1.*have closed/);
  assert.match((await daemon.request("/metrics")).text, /"refused"} 2\n/);
});

test("of two series for one sensor one is kept, and the other refused, counted and named", async (t) => {
  let daemon = await startDaemon(t, EVERY_SECOND);
  const both = (name, first, end) => [
    metric("celsius", { fusion_sensor: name }, steady(first, end, -18)),
    metric("percent", { fusion_sensor: name }, steady(first, end, 60)),
  ];
  const answer = await write(daemon, [...both("a", 0, 3), ...both("b", 0, 3).reverse()]);
  assert.equal(answer.status, 400);
  assert.match(answer.json.error, /percent{fusion_group="lab",fusion_sensor="a"}.*"celsius"/);
  assert.equal((await group(daemon, "lab")).dropped.collision, 6);

  // The other metric does not take over after a restart, nor when the first one stops.
  await daemon.stop("SIGTERM");
  daemon = await startDaemon(t, { ...EVERY_SECOND, data_dir: daemon.dataDir });
  await write(daemon, [both("a", 3, 200)[1], both("b", 3, 200)[1]]);
  await write(daemon, [both("a", 200, 202)[0], both("b", 200, 202)[0]]);
  assert.deepEqual(await history(daemon), Array(4).fill([-18, -18]));
});

test("a series that replaces another takes its sensor over", async (t) => {
  const daemon = await startDaemon(t, EVERY_SECOND);
  const pod = (name, instance, samples) => metric(name, { fusion_sensor: "a", instance }, samples);
  for (const request of [
    [pod("celsius", "one", [...steady(0, 2, 1), [2, NaN]])],
    [pod("celsius", "two", steady(2, 4, 2))],
    // This one follows without a stale marker, and the next has a new name.
    [pod("celsius", "three", steady(6, 8, 3)), pod("celsius", "two", [[7, NaN]])],
    [pod("degrees", "three", steady(11, 13, 4))],
  ]) {
    const answer = await write(daemon, request);
    assert.equal(answer.status, 204, answer.text);
  }
  assert.deepEqual((await history(daemon)).flat(), [1, 1, 2, 2, 3, 3, 4]);
});

test("`up` is a reading only where there is no other metric", async (t) => {
  const daemon = await startDaemon(t, EVERY_SECOND);
  const of = (name, samples) => [metric(name, { fusion_sensor: "a" }, samples)];
  assert.equal((await write(daemon, of("up", steady(0, 2, 1)))).status, 204);
  assert.equal((await write(daemon, of("celsius", steady(1, 3, -18)))).status, 204);
  assert.equal((await write(daemon, of("up", steady(3, 200, 0)))).status, 400);
  assert.deepEqual((await history(daemon)).flat(), [1, -18]);

  const truth = (name, value) => metric(name, { fusion_role: "label" }, [[1, value]]);
  const answer = await write(daemon, [truth("up", 1), truth("reference", -17)]);
  assert.match(answer.json.error, /up{.*truth/);
  const { json } = await daemon.request("/api/v1/groups/lab/decisions?include_inputs=true");
  assert.equal(json.inputs[1].label, -17);
});

test("more samples than one write holds are all taken", async (t) => {
  const limits = { max_group_queue_bytes: "64KiB" };
  const daemon = await startDaemon(t, { ...EVERY_SECOND, limits });
  const long = ["a", "b", "c", "d"].map((name) => sensor("lab", name, steady(0, 17000, 1)));
  const answer = await write(daemon, long);
  assert.equal(answer.status, 204, answer.text);
  assert.equal((await group(daemon, "lab")).steps, 16999);
});

test("a stale marker alone makes no group", async (t) => {
  const daemon = await startDaemon(t);
  assert.equal((await write(daemon, [sensor("lab", "a", [[0, NaN]])])).status, 204);
  assert.equal((await daemon.request("/api/v1/groups/lab")).status, 404);
});

test("a reload keeps the step and lateness that remote write gave, and logs its changes", async (t) => {
  let daemon = await startDaemon(t);
  await write(daemon, [
    sensor("lab", "a", [
      [0, 1],
      [30, 1],
    ]),
  ]);
  const timing = async () => {
    const { settings } = await group(daemon, "lab");
    return [settings.step, settings.lateness];
  };
  const log = await daemon.reload({ groups: { lab: { quorum: 2 } } });
  assert.match(log, /changed group "lab": quorum from 1 to 2\n/);
  assert.match(log, /changed settings: groups\n/);
  assert.deepEqual(await timing(), ["30s", "20s"]);

  assert.match(await daemon.reload({ groups: { lab: { step: "1m" } } }), /step from 30s to 1m/);
  await daemon.stop("SIGTERM");
  daemon = await startDaemon(t, { data_dir: daemon.dataDir, groups: { lab: { quorum: 2 } } });
  assert.deepEqual(await timing(), ["30s", "20s"]);
});

const covariate = (name, samples) =>
  metric("percent", { fusion_sensor: name, fusion_role: "covariate" }, samples);
const covariatesOf = async (daemon) => (await group(daemon, "lab")).settings.fusion.covariates;

test("a covariate's series marks it in a group that exists, through reloads and restarts", async (t) => {
  let daemon = await startDaemon(t, EVERY_SECOND);
  await write(daemon, [sensor("lab", "a", steady(0, 3, 20))]);
  const both = [covariate("damp", steady(3, 6, 60)), sensor("lab", "a", steady(3, 6, 20))];
  assert.equal((await write(daemon, both)).status, 204);
  const { decision, sensor_count } = await group(daemon, "lab");
  assert.deepEqual([decision.value, decision.sensor_count, sensor_count], [20, 1, 1]);
  assert.deepEqual((await history(daemon)).at(-1), [20, 60]);

  const groups = { lab: { fusion: { covariates: ["wind"] } } };
  await daemon.reload({ groups });
  assert.deepEqual(await covariatesOf(daemon), ["damp", "wind"]);
  const data_dir = daemon.dataDir;
  for (const signal of ["SIGKILL", "SIGTERM"]) {
    await daemon.stop(signal);
    daemon = await startDaemon(t, { data_dir, groups: { lab: { quorum: 1 } } });
    assert.deepEqual(await covariatesOf(daemon), ["damp"]);
  }

  const body = { clear: ["fusion.covariates"] };
  await daemon.request("/api/v1/groups/lab", { method: "PATCH", body });
  await daemon.reload({ groups });
  assert.deepEqual(await covariatesOf(daemon), ["wind"]);
});

test("a covariate that has a sensor's name, or is one too many, is refused", async (t) => {
  const daemon = await startDaemon(t, EVERY_SECOND);
  const clash = await write(daemon, [covariate("a", [[0, 60]]), sensor("lab", "a", [[0, 20]])]);
  assert.match(clash.json.error, /percent{.*another series feeds it/);
  assert.deepEqual(await covariatesOf(daemon), []);

  const many = Array.from({ length: 33 }, (_, i) => covariate(`c${i}`, [[1, 60]]));
  assert.match((await write(daemon, many)).json.error, /refused 1 of 33.*"c32".*may list 32/);
  assert.equal((await covariatesOf(daemon)).length, 32);
});

test("a mark does not turn a sensor into a covariate", async (t) => {
  const daemon = await startDaemon(t, EVERY_SECOND);
  const body = { frames: { sensors: ["a"], values: [20], times_ns: ["1000000000000000000"] } };
  await daemon.request("/api/v1/groups/lab/ingest", { body });
  const { json } = await write(daemon, [covariate("a", [[0, 60]])]);
  assert.match(json.error, /is one of the group's sensors/);
  assert.deepEqual(await covariatesOf(daemon), []);
});

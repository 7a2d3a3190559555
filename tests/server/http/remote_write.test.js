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

test("a token writes to its own groups, and gets a 403 for the others", async (t) => {
  const [admin, writer] = [caller("admin"), caller("write", ["lab"])];
  const callers = { admin: admin.settings, writer: writer.settings };
  const daemon = await startDaemon(t, { auth: { callers } });
  const both = ["vault", "lab"].map((name) => sensor(name, "a", [[0, 1]]));
  assert.equal((await write(daemon, both, writer.headers)).status, 403);
  const { groups } = (await daemon.request("/api/v1/groups", { headers: admin.headers })).json;
  assert.deepEqual(
    groups.map(({ name }) => name),
    ["lab"],
  );
});

test("a body that cannot be taken gets a 4xx, which Prometheus does not retry", async (t) => {
  const daemon = await startDaemon(t, { limits: { max_groups: 1 } });
  const version2 = {
    "Content-Type": "application/x-protobuf;proto=io.prometheus.write.v2.Request",
  };
  const twoGroups = pack(["a", "b"].flatMap((name) => sensor(name, "a", [[0, 1]])));
  for (const [body, headers, status, cause] of [
    [Buffer.from("plain text"), {}, 400, /Snappy/],
    [pack([10, 99]), {}, 400, /WriteRequest/],
    [Buffer.from(varint(2 ** 31)), {}, 413, /max_body_bytes/],
    [pack([]), version2, 415, /1\.0/],
    [pack([]), { "Content-Encoding": "zstd" }, 415, /zstd/],
    ["{}", { "Content-Type": "application/json" }, 415, /ingest/],
    [twoGroups, {}, 422, /max_groups/],
  ]) {
    const answer = await daemon.request("/api/v1/write", { body, headers });
    assert.equal(answer.status, status, answer.text);
    assert.match(answer.json.error, cause);
  }
  const metadataAlone = field(3, field(2, Buffer.from("heat")));
  assert.equal((await write(daemon, [metadataAlone])).status, 204);
});

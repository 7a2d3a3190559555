import assert from "node:assert/strict";
import { once } from "node:events";
import http2 from "node:http2";
import net from "node:net";
import { test } from "node:test";
import { promisify } from "node:util";

import { startDaemon } from "../support/node/daemon.js";
import { frames } from "../support/node/fleet.js";
import { connect, rawMethod, RPCS, textField } from "../support/node/grpc.js";
import { eventually } from "../support/node/process.js";

const group = "lab";
const steps = (from, count) => ({ group, ...frames(["a", "b"], { from, count }) });
const timesOf = (from, count) => steps(from, count).frames.times_ns;
const succeeds = (call) =>
  call.then(
    () => true,
    () => false,
  );

/** A connection that, unlike a gRPC client's, is never made again. */
async function bareConnection(t, daemon) {
  const session = http2.connect(`http://${daemon.grpc}`).on("error", () => {});
  t.after(() => session.destroy());
  await once(session, "remoteSettings");
  return session;
}

/** Opens a Stream on it. The result sends an empty write, and waits for the reply. */
function bareStream(session) {
  const headers = { ":method": "POST", "content-type": "application/grpc", te: "trailers" };
  const stream = session.request({ ...headers, ":path": RPCS.Stream.path }).on("error", () => {});
  const message = textField(1, group);
  return () => {
    assert.ok(!stream.closed, "the stream was closed");
    stream.write(Buffer.concat([Buffer.from([0, 0, 0, 0, message.length]), message]));
    return once(stream, "data");
  };
}

test("a message past the limit is refused, and the connection goes on", async (t) => {
  const { call } = connect(t, await startDaemon(t, { limits: { max_message_bytes: "4KiB" } }));
  for (const rpc of ["Ingest", "Stream"]) {
    await assert.rejects(
      call(rpc, steps(0, 200)),
      /RESOURCE_EXHAUSTED: .*max_message_bytes is 4KiB/,
    );
    await assert.rejects(call(rpc, steps(0, 2000)), /RESOURCE_EXHAUSTED: .*larger than max/);
  }
  assert.equal((await call("Ingest", steps(0, 100))).frame_decisions.values.length, 100);
});

test("streams and watches share a limit, which leaves other calls alone", async (t) => {
  const client = connect(t, await startDaemon(t, { limits: { max_streams: 2 } }));
  const stream = client.open("Stream", { group });
  await stream.awaitReplies((replies) => replies.length > 0);
  const watch = await client.watch({ group });
  for (const rpc of ["Stream", "WatchDecisions"]) {
    await assert.rejects(client.call(rpc, { group }), /RESOURCE_EXHAUSTED: .*limits.max_streams/);
  }
  await client.call("Ingest", { group });
  for (const { call } of [stream, watch]) {
    call.cancel();
    await eventually("room", () => succeeds(client.watch({ group })));
  }
});

test("a connection past the limit is closed, until another one ends", async (t) => {
  const daemon = await startDaemon(t, { limits: { max_connections: 2 } });
  const held = [await bareConnection(t, daemon), await bareConnection(t, daemon)];
  const client = connect(t, daemon);
  await assert.rejects(client.call("ListGroups"), /UNAVAILABLE/);
  await daemon.awaitLog(/2 are open, which is limits.max_connections/);
  await bareStream(held[0])();
  held[1].destroy();
  await eventually("room", () => succeeds(client.call("ListGroups")));
});

test("a connection is closed after the idle time, unless a stream is open on it", async (t) => {
  const daemon = await startDaemon(t, { limits: { idle_timeout: "2s" } });
  const write = bareStream(await bareConnection(t, daemon));
  await write();
  const idle = await bareConnection(t, daemon);
  const [host, port] = daemon.grpc.split(":");
  const mute = net
    .connect(Number(port), host)
    .on("error", () => {})
    .resume();
  t.after(() => mute.destroy());
  await eventually("both to be closed", () => (idle.closed || idle.destroyed) && mute.destroyed);
  await write();
});

test("a client that pings often keeps its idle stream", async (t) => {
  const session = await bareConnection(t, await startDaemon(t));
  const write = bareStream(session);
  await write();
  // By default, gRPC hangs up at the third ping.
  for (let count = 0; count < 100; ++count) await promisify(session.ping).call(session);
  await write();
});

test("callers without a token cannot tie up threads with reflection", async (t) => {
  const client = connect(t, await startDaemon(t));
  const reflection = rawMethod("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo");
  const hold = () =>
    client.open(reflection, textField(7, "")).awaitReplies(({ length }) => length > 0);
  const outcomes = await Promise.allSettled(Array.from({ length: 40 }, hold));
  assert.match(String(outcomes.find(({ reason }) => reason)?.reason), /RESOURCE_EXHAUSTED/);
  await client.call("Ingest", steps(0, 1));
  assert.deepEqual(
    await client.call(rawMethod("/grpc.health.v1.Health/Check"), textField(1, "")),
    Buffer.from([8, 1]),
  );
});

// Its steps are slow to apply and quick to send, so writes pile up before it.
const COSTLY = {
  preset: "paper",
  fusion: { base_size: 48, subset_sizes: [2, 3] },
  selection: { enabled: false },
};
const MANY_SENSORS = Array.from({ length: 48 }, (_, index) => `s${index}`);
const costlySteps = (index) => ({
  group,
  ...frames(MANY_SENSORS, { from: 50 * index, count: 50 }),
});

test("a full queue refuses single calls by name, and only slows a stream", async (t) => {
  const daemon = await startDaemon(t, {
    groups: { lab: COSTLY },
    limits: { max_group_queue_bytes: 1 },
  });
  const client = connect(t, daemon);
  const stream = client.open(
    "Stream",
    ...Array.from({ length: 20 }, (_, index) => costlySteps(index)),
  );
  stream.call.end();
  const refusal = await eventually("a refusal", async () => {
    const calls = Array.from({ length: 20 }, () => client.call("Ingest", { group }));
    return (await Promise.allSettled(calls)).find(({ reason }) => reason)?.reason;
  });
  assert.match(refusal.message, /^UNAVAILABLE: overloaded: .*limits.max_group_queue_bytes/);
  assert.match(await stream.ended, /^OK/);
  assert.equal((await client.call("GetGroup", { group })).steps, "1000");
});

test("a sender that reads no replies is held back, and loses nothing", async (t) => {
  const daemon = await startDaemon(t, { durability: "written" });
  const request = { group, readings: Array(200).fill({}) };
  const stream = connect(t, daemon).open("Stream", ...Array(1000).fill(request));
  stream.call.pause().end();
  const { call } = connect(t, daemon);
  const taken = () =>
    call("GetGroup", { group }).then(
      ({ dropped }) => dropped.invalid / 200,
      () => 0,
    );
  let last = 0;
  await eventually(
    "the daemon to stop reading",
    async () => last === (last = await taken()) && last >= 256,
  );
  assert.ok(last < 1000, `it took ${last}`);
  stream.call.resume();
  await stream.awaitReplies((replies) => replies.length === 1000);
  assert.equal(await taken(), 1000);
});

test("a noisy group does not starve a quiet one, even on one thread", async (t) => {
  const daemon = await startDaemon(t, {
    threads: 1,
    durability: "written",
    groups: { lab: COSTLY },
  });
  const backlog = Array.from({ length: 250 }, (_, index) => costlySteps(index));
  const noisy = connect(t, daemon).open("Stream", ...backlog);
  await noisy.awaitReplies((replies) => replies.length > 0);
  const { call } = connect(t, daemon);
  for (let step = 0; step < 5; ++step) await call("Ingest", { ...steps(step, 1), group: "quiet" });
  assert.ok(
    noisy.replies.length < backlog.length / 2,
    `it waited for ${noisy.replies.length} writes`,
  );
});

test("a watcher that stops reading delays nobody, and is told where it fell behind", async (t) => {
  const lab = { history: { retention: "1h" }, selection: { enabled: false }, preset: "paper" };
  const daemon = await startDaemon(t, { groups: { lab } });
  const [slow, quick] = await Promise.all([0, 1].map(() => connect(t, daemon).watch({ group })));
  slow.call.pause();
  const { call } = connect(t, daemon);
  const [batch, total] = [1000, 40_000];
  for (let from = 0; from < total; from += batch) {
    await call("Ingest", steps(from, batch));
    await quick.awaitReplies(
      (replies) => replies.at(-1).resume_time_ns === timesOf(from + batch - 1, 1)[0],
    );
  }
  assert.equal(quick.times().length, total);

  slow.call.resume();
  const status = await slow.ended;
  assert.match(status, /^OUT_OF_RANGE: the watch fell behind at .* after_time_ns \d+$/);
  assert.deepEqual(slow.times(), timesOf(0, slow.times().length));
  const resumed = await connect(t, daemon).watch({
    group,
    after_time_ns: status.split(" ").at(-1),
  });
  await resumed.awaitReplies(
    (replies) => replies.at(-1).resume_time_ns === timesOf(total - 1, 1)[0],
  );
});

test("a watch resumes without a gap while writes go on, and ends with its group", async (t) => {
  const client = connect(t, await startDaemon(t, { groups: { lab: {} } }));
  const first = await client.watch({ group });
  await client.call("Ingest", steps(0, 10));
  await first.awaitReplies((replies) => replies.length > 1);
  first.call.cancel();
  await first.ended;
  await client.call("Ingest", steps(10, 10));

  const writes = Array.from({ length: 280 }, (_, index) => steps(20 + index, 1));
  client.open("Stream", ...writes);
  const second = await client.watch({ group, after_time_ns: first.replies.at(-1).resume_time_ns });
  await second.awaitReplies(() => second.times().length >= 290);
  assert.deepEqual([...first.times(), ...second.times()], timesOf(0, 300));
  await client.call("DeleteGroup", { group });
  assert.match(await second.ended, /^NOT_FOUND/);
});

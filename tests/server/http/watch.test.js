import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { connect } from "node:net";
import { test } from "node:test";

import { launchBrowser } from "../../support/node/browser.js";
import { caller, startDaemon } from "../../support/node/daemon.js";
import { frames } from "../../support/node/fleet.js";
import { identity } from "../../support/node/identity.js";
import { eventually, start, tempDir } from "../../support/node/process.js";

const LAB = "/api/v1/groups/lab";
const WITH_LAB = { groups: { lab: {} } };

const timeOf = (step) => `${1_700_000_000 + step}000000000`;
const timesOf = (from, count) => Array.from({ length: count }, (_, i) => timeOf(from + i));

async function write(daemon, from, count, options) {
  const body = frames(["a", "b"], { from, count });
  const { status, text } = await daemon.request(`${LAB}/ingest`, { body, ...options });
  assert.equal(status, 200, text);
}

/** Opens a watch, and gathers its events. `ended` tells whether the body was finished properly. */
async function watch(t, daemon, { query = "", ...options } = {}) {
  const client = daemon.url.startsWith("https") ? https : http;
  const request = client.get(`${daemon.url}${LAB}/watch${query}`, { agent: false, ...options });
  t.after(() => request.destroy());
  const [response] = await once(request, "response");
  let text = "";
  response.on("data", (part) => (text += part)).on("error", () => {});
  const ended = new Promise((done) => response.on("close", () => done(response.complete)));
  const events = () =>
    text
      .split("\n\n")
      .slice(0, -1)
      .map((event) => Object.fromEntries(event.split("\n").map((line) => line.split(/: (.*)/))))
      .filter((event) => event.data)
      .map((event) => ({ ...event, data: JSON.parse(event.data) }));
  const decisions = () => events().filter((event) => !event.event);
  const ids = async (count) => {
    await eventually(`${count} decisions`, () => decisions().length >= count);
    return decisions().map((event) => event.id);
  };
  const failure = async () => (await ended) && events().at(-1).data;
  const close = () => request.destroy();
  return { response, events, decisions, ids, ended, failure, close };
}

const resumed = (id) => ({ headers: { "Last-Event-ID": id } });

test("a watch starts with the next step, and its events are the history's decisions", async (t) => {
  const daemon = await startDaemon(t);
  await write(daemon, 0, 3);
  const live = await watch(t, daemon);
  assert.equal(live.response.headers["content-type"], "text/event-stream");
  await write(daemon, 3, 2);
  await write(daemon, 5, 1);
  assert.deepEqual(await live.ids(3), timesOf(3, 3));
  assert.deepEqual([live.events()[0].event, live.events()[0].id], ["begin", timeOf(2)]);
  const { decisions } = (await daemon.request(`${LAB}/decisions`)).json;
  assert.deepEqual(
    live.decisions().map((event) => event.data),
    decisions.slice(3),
  );
});

test("it resumes after Last-Event-ID, which counts before the query", async (t) => {
  const daemon = await startDaemon(t);
  await write(daemon, 0, 5000);
  const query = "?after_time=2023-11-14T22:13:29Z";
  assert.deepEqual(await (await watch(t, daemon, { query })).ids(4990), timesOf(10, 4990));
  const again = await watch(t, daemon, { query, ...resumed(timeOf(4997)) });
  assert.deepEqual(await again.ids(2), timesOf(4998, 2));
  assert.equal(again.events()[0].id, timeOf(4997));
});

test("what cannot be watched is refused with a status, so that a browser stops", async (t) => {
  const daemon = await startDaemon(t);
  assert.equal((await daemon.request(`${LAB}/watch`)).status, 404);
  await write(daemon, 0, 10);
  assert.match((await daemon.request(`${LAB}/watch`, resumed("x"))).json.error, /Last-Event-ID/);

  const live = await watch(t, daemon);
  await daemon.request(`${LAB}/rewind-clock`, { body: { time_ns: timeOf(5) } });
  assert.match((await live.failure()).error, /set back/);
  const again = await daemon.request(`${LAB}/watch`, resumed(timeOf(9)));
  assert.deepEqual([again.status, /after_time_ns/.test(again.json.error)], [400, true]);

  const last = await watch(t, daemon);
  await daemon.request(LAB, { method: "DELETE" });
  assert.equal((await last.failure()).status, 404);
});

test("over TLS, a watch ends when a reload takes its token away", async (t) => {
  const [admin, reader, server] = [caller("admin"), caller("read"), await identity("fusiond")];
  const callers = { admin: admin.settings, reader: reader.settings };
  const daemon = await startDaemon(t, { ...WITH_LAB, tls: server.files, auth: { callers } });
  const as = ({ headers }) => ({ headers, ca: server.cert });
  const live = await watch(t, daemon, as(reader));
  await write(daemon, 0, 1, as(admin));
  await live.ids(1);
  await daemon.reload({ auth: { callers: { admin: admin.settings } } });
  await write(daemon, 1, 1, as(admin));
  assert.equal((await live.failure()).status, 401);
  assert.equal(live.decisions().length, 1);
});

test("watches leave room for other requests, and one that was left frees its place", async (t) => {
  for (const [limits, name] of [
    [{ max_streams: 2 }, /limits.max_streams/],
    [{ max_connections: 4 }, /half of limits.max_connections/],
  ]) {
    const daemon = await startDaemon(t, { ...WITH_LAB, limits });
    const [first] = [await watch(t, daemon), await watch(t, daemon)];
    const refused = await daemon.request(`${LAB}/watch`);
    assert.equal(refused.status, 422);
    assert.match(refused.json.error, name);
    const comingBack = await watch(t, daemon, resumed("1"));
    assert.match((await comingBack.failure()).error, name);
    first.close();
    const ask = () => daemon.request(`${LAB}/watch`, { method: "HEAD" });
    await eventually("a free place", async () => (await ask()).status === 200);
  }
});

test("a quiet watch outlasts idle_timeout, and HTTP/1.0 gets no chunks", async (t) => {
  const daemon = await startDaemon(t, { ...WITH_LAB, limits: { idle_timeout: "2s" } });
  const socket = connect(daemon.port, "127.0.0.1");
  t.after(() => socket.destroy());
  let text = "";
  socket.on("data", (part) => (text += part)).write(`GET ${LAB}/watch HTTP/1.0\r\n\r\n`);
  await eventually("four comments", () => text.endsWith(":\n\n".repeat(4)));
  assert.match(text, /\r\n\r\nretry: 1000\nevent: begin\n/);
});

test("a stop ends a watch properly, and does not wait for drain_timeout", async (t) => {
  const daemon = await startDaemon(t, { ...WITH_LAB, drain_timeout: "1h" });
  const live = await watch(t, daemon);
  assert.equal(await daemon.stop("SIGTERM"), 0);
  assert.equal(await live.ended, true);
});

test("a browser's EventSource misses nothing while the daemon is killed", async (t) => {
  const first = await startDaemon(t, WITH_LAB);
  const browser = await launchBrowser();
  t.after(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`${first.url}/healthz`, { timeout: 0 });
  await page.evaluate(`new Promise((begun) => {
    globalThis.times = [];
    const source = new EventSource("${LAB}/watch");
    source.onmessage = (event) => times.push(JSON.parse(event.data).time_ns);
    source.addEventListener("begin", () => begun());
  })`);
  const seen = (count) => eventually("the page", () => page.evaluate(`times.length >= ${count}`));
  await write(first, 0, 3);
  await seen(3);
  await first.stop("SIGKILL");

  // These steps are made where the page cannot see them.
  const elsewhere = await startDaemon(t, { data_dir: first.dataDir });
  await write(elsewhere, 3, 3);
  await elsewhere.stop("SIGTERM");
  await startDaemon(t, { data_dir: first.dataDir, http: `127.0.0.1:${first.port}` });
  await seen(6);
  assert.deepEqual(await page.evaluate("times"), timesOf(0, 6));
});

test("in a cluster, a watch resumes on a daemon that does not hold the group", async (t) => {
  const flags = ["-js", "-sd", tempDir(), "-a", "127.0.0.1", "-p", "-1"];
  const nats = start(t, ["env", `PATH=${process.env.PATH}:/usr/sbin`, "nats-server", ...flags]);
  const [, address] = await nats.awaitLog(/client connections on (\S+)[^]*is ready/);
  // Of two partitions, "lab" is in the first.
  const member = (follow) =>
    startDaemon(t, {
      cluster: { nats: [`nats://${address}`], replicas: 1, partitions: 2, follow },
    });
  const [holder, replica, other] = [await member([0]), await member([0]), await member([1])];
  await write(holder, 0, 1);
  const before = await watch(t, replica, resumed("0"));
  await write(holder, 1, 2);
  assert.deepEqual(await before.ids(3), timesOf(0, 3));
  await replica.stop("SIGTERM");
  await write(holder, 3, 2);
  const after = await watch(t, other, resumed(timeOf(2)));
  await write(other, 5, 1);
  assert.deepEqual(await after.ids(3), timesOf(3, 3));
  assert.match((await other.request("/metrics")).text, /^fusion_groups 0$/m);
});

import assert from "node:assert/strict";
import { once } from "node:events";
import { copyFileSync } from "node:fs";
import { connect } from "node:net";
import { test } from "node:test";

import { caller, startDaemon } from "../../support/node/daemon.js";
import { identity } from "../../support/node/identity.js";
import { eventually } from "../../support/node/process.js";

const HEALTH = "GET /healthz HTTP/1.1\r\n\r\n";
const INGEST = "POST /api/v1/groups/lab/ingest HTTP/1.1\r\n";

/** A bare connection that has sent `text`. */
async function open(t, daemon, text) {
  const socket = connect(daemon.port, "127.0.0.1");
  t.after(() => socket.destroy());
  let heard = "";
  socket.on("data", (bytes) => (heard += bytes)).on("error", () => {});
  await once(socket, "connect");
  socket.write(text);
  const hear = (pattern) => eventually(`the answer ${pattern}`, () => pattern.test(heard) && heard);
  return { socket, hear, end: () => eventually("the end", () => socket.destroyed) };
}

test("requests on one connection are answered in order", async (t) => {
  const daemon = await startDaemon(t);
  const chunked = `${INGEST}Transfer-Encoding: chunked\r\n\r\n1\r\n{\r\n1\r\n}\r\n0\r\n\r\n`;
  const last = "GET /readyz HTTP/1.1\r\nConnection: close\r\n\r\n";
  const client = await open(t, daemon, `HEAD /healthz HTTP/1.1\r\n\r\n${chunked}${last}`);
  const heard = await client.hear(/ready\n$/);
  assert.match(heard, /^HTTP\/1.1 200 [^]*?Length: 3\r[^]*?\r\n\r\nHTTP\/1.1 200 [^]*"refused":0/);
  await client.end();
});

test("what is not HTTP, or is too large, is refused with its cause", async (t) => {
  const daemon = await startDaemon(t, { limits: { max_body_bytes: 1024 } });
  for (const [text, answer] of [
    ["hello there\r\n\r\n", /^HTTP\/1.1 400 [^]*not an HTTP/],
    [`${INGEST}Content-Length: -1\r\n\r\n`, /^HTTP\/1.1 400 [^]*Content-Length"/],
    [`${INGEST}Cookie: ${"x".repeat(40000)}`, /^HTTP\/1.1 431 /],
    [`${INGEST}Cookie: ${"x".repeat(70000)}\r\n\r\n`, /^HTTP\/1.1 431 /],
    [`${INGEST}Content-Length: 1025\r\n\r\n`, /^HTTP\/1.1 413 [^]*max_body_bytes/],
    [`${INGEST}Transfer-Encoding: chunked\r\n\r\nffff\r\n${" ".repeat(1025)}`, /^HTTP\/1.1 413 /],
  ]) {
    await (await open(t, daemon, text)).hear(answer);
  }
  const send = (size) => daemon.request("/api/v1/groups/lab/ingest", { body: "{}".padEnd(size) });
  assert.equal((await send(1024)).status, 200);
  assert.equal((await send(4 << 20)).status, 413);
});

test("a caller without rights is refused before it sends its body", async (t) => {
  const writer = caller("write");
  const daemon = await startDaemon(t, { auth: { callers: { writer: writer.settings } } });
  const head = `${INGEST}Content-Length: 2\r\nExpect: 100-continue\r\n`;
  await (await open(t, daemon, `${head}\r\n`)).hear(/^HTTP\/1.1 401 /);
  const client = await open(t, daemon, `${head}Authorization: Bearer ${writer.token}\r\n\r\n`);
  await client.hear(/^HTTP\/1.1 100 /);
  client.socket.write("{}");
  await client.hear(/HTTP\/1.1 200 /);
});

test("overload gets a 503 that names the limit, until it has passed", async (t) => {
  const limits = { max_body_bytes: 2048, max_queue_bytes: 2048, max_connections: 3 };
  const daemon = await startDaemon(t, { limits });
  const post = () => daemon.request("/api/v1/groups/lab/ingest", { body: "{}".padEnd(200) });
  const unfinished = `${INGEST}Content-Length: 2048\r\n\r\n${" ".repeat(1900)}`;
  // Whichever body comes second is refused, so the unfinished one may need another try.
  const hog = await eventually("a full buffer", async () => {
    const client = await open(t, daemon, unfinished);
    if (/max_queue_bytes/.test((await post()).text)) return client;
    client.socket.destroy();
  });

  const others = await Promise.all(["", "", ""].map((text) => open(t, daemon, text)));
  const refusal = await post();
  assert.deepEqual([refusal.status, refusal.headers["retry-after"]], [503, "1"]);
  assert.match(refusal.json.error, /max_connections/);
  for (const client of [hog, ...others]) client.socket.destroy();
  await eventually("room", async () => (await post()).status === 200);
});

test("a client that stalls is cut off after the idle time", async (t) => {
  const daemon = await startDaemon(t, { limits: { idle_timeout: "200ms" } });
  for (const text of ["", "GET /hea", HEALTH, `${INGEST}Content-Length: 9\r\n\r\n{`]) {
    await (await open(t, daemon, text)).end();
  }
});

test("a stop closes idle connections, and lets a request under way finish", async (t) => {
  const daemon = await startDaemon(t, { drain_timeout: "10m" });
  const idle = await open(t, daemon, HEALTH);
  const busy = await open(t, daemon, `${INGEST}Content-Length: 2\r\nExpect: 100-continue\r\n\r\n`);
  await Promise.all([idle.hear(/ok\n/), busy.hear(/100 Continue/)]);
  const exitCode = daemon.stop("SIGTERM");
  await idle.end();
  busy.socket.write("{}");
  await busy.hear(/HTTP\/1.1 200 /);
  assert.equal(await exitCode, 0);
});

test("a stop does not wait past its deadline for a request that never ends", async (t) => {
  const daemon = await startDaemon(t, { drain_timeout: "100ms" });
  const busy = await open(t, daemon, `${INGEST}Content-Length: 2\r\nExpect: 100-continue\r\n\r\n`);
  await busy.hear(/100 Continue/);
  assert.equal(await daemon.stop("SIGTERM"), 0);
  assert.match(daemon.log(), /cut off/);
});

test("with TLS, plain HTTP gets no answer, and a reload brings a new certificate", async (t) => {
  const [old, renewed] = [await identity("old"), await identity("renewed")];
  const daemon = await startDaemon(t, { tls: old.files });
  assert.equal((await daemon.request("/metrics", { ca: old.cert })).status, 200);
  await (await open(t, daemon, HEALTH)).end();

  for (const [key, file] of Object.entries(renewed.files)) copyFileSync(file, old.files[key]);
  await daemon.reload({});
  assert.equal((await daemon.request("/metrics", { ca: renewed.cert })).status, 200);
  await assert.rejects(daemon.request("/metrics", { ca: old.cert }));
});

test("with mutual TLS, a client has the role of its certificate's name", async (t) => {
  const [server, known, forged] = await Promise.all(
    ["server", "panel", "panel"].map((name) => identity(name)),
  );
  const daemon = await startDaemon(t, {
    tls: { ...server.files, client_ca_file: known.files.cert_file },
    auth: { callers: { panel: { certificate_name: "panel", role: "read" } } },
  });
  const as = ({ key, cert }, path, body) =>
    daemon.request(path, { ca: server.cert, key, cert, body });
  assert.equal((await as(known, "/metrics")).status, 200);
  assert.equal((await as(known, "/api/v1/groups/lab/ingest", {})).status, 403);
  await assert.rejects(as(forged, "/metrics"));
  await assert.rejects(as({}, "/metrics"));
});

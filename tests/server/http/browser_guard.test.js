import assert from "node:assert/strict";
import { test } from "node:test";

import { caller, startDaemon } from "../../support/node/daemon.js";

test("a write is refused if a page of another origin sent it", async (t) => {
  const daemon = await startDaemon(t);
  const write = (headers) => daemon.request("/api/v1/groups/lab/ingest", { body: {}, headers });
  for (const headers of [
    { Origin: "http://elsewhere.example" },
    { Origin: "null" },
    { Origin: "http://127.0.0.1:1" },
    { "Sec-Fetch-Site": "cross-site" },
    { "Sec-Fetch-Site": "same-site", Origin: daemon.url },
  ]) {
    assert.equal((await write(headers)).status, 403, JSON.stringify(headers));
  }
  assert.deepEqual((await daemon.request("/api/v1/groups")).json.groups, []);

  const behindProxy = { "Sec-Fetch-Site": "same-origin", Origin: "https://proxy.example" };
  for (const headers of [{}, { Origin: daemon.url }, behindProxy]) {
    assert.equal((await write(headers)).status, 200, JSON.stringify(headers));
  }
});

test("an open daemon on loopback answers only to names that no outsider controls", async (t) => {
  const daemon = await startDaemon(t, { http_allowed_hosts: ["fusion.example"] });
  const read = (Host) => daemon.request("/api/v1/groups", { headers: { Host } });
  for (const host of ["rebound.example:7879", "localhost.rebound.example", "127.0.0.1.example"]) {
    const answer = await read(host);
    assert.equal(answer.status, 403, host);
    assert.match(answer.json.error, /http_allowed_hosts/);
  }
  for (const host of ["localhost:7879", "127.0.0.1", "[::1]:7879", "Fusion.Example:80"]) {
    assert.equal((await read(host)).status, 200, host);
  }
  await daemon.reload({ http_allowed_hosts: [] });
  assert.equal((await read("fusion.example")).status, 403);
});

test("a daemon that asks for tokens answers to any name", async (t) => {
  const reader = caller("read");
  const daemon = await startDaemon(t, { auth: { callers: { reader: reader.settings } } });
  const headers = { ...reader.headers, Host: "fusion.example" };
  assert.equal((await daemon.request("/api/v1/groups", { headers })).status, 200);
});

import assert from "node:assert/strict";
import { test } from "node:test";

import { caller, startDaemon } from "../../support/node/daemon.js";
import { frames } from "../../support/node/fleet.js";
import { run } from "../../support/node/process.js";

const LAB = "/api/v1/groups/lab";
const AWKWARD = '<script>"a\\b"\n/%?#é';

test("curl's defaults write a reading, and read the decision", async (t) => {
  const daemon = await startDaemon(t);
  const written = await daemon.request(`${LAB}/ingest`, {
    headers: { "Content-Type": "application/x-www-form-urlencoded" },
    body: '{"readings": [{"sensor": "a", "value": 21.5}], "flush": true}',
  });
  assert.equal(written.json.refused, 0);
  assert.equal((await daemon.request(`${LAB}/decision`)).json.decision.value, 21.5);
  const [sensor] = (await daemon.request(`${LAB}/reputation`)).json.sensors;
  assert.deepEqual([sensor.name, sensor.weight, sensor.state], ["a", 1, "ok"]);
});

test("a reading or a label without a value is missing, and one of 0 is 0", async (t) => {
  const daemon = await startDaemon(t);
  const readings = [{ sensor: "a", value: 0 }, { sensor: "b" }, { sensor: "c", value: null }];
  await daemon.request(`${LAB}/ingest`, { body: { readings, labels: [{}], flush: true } });
  const { decision, labels } = (await daemon.request(LAB)).json;
  assert.deepEqual([decision.value, decision.sensor_count, Number(labels)], [0, 1, 0]);
});

test("times may be dates in a body and in a query, and proto3's forms are taken", async (t) => {
  const daemon = await startDaemon(t);
  const made = await daemon.request(LAB, { method: "PUT", body: '{"settings": {"kind": 2}}' });
  assert.equal(made.json.settings.kind, "detection");
  const body = `{"flush": true, "readings": [{"sensor": "a", "value": 1, "timeNs": 1.7e18},
    {"sensor": "a", "value": 0, "time": "2023-11-14T23:13:21+01:00"}]}`;
  const times = ({ json }) => json.decisions.map((decision) => decision.time_ns);
  const written = times(await daemon.request(`${LAB}/ingest`, { body }));
  assert.deepEqual(written, ["1700000000000000000", "1700000001000000000"]);
  const query = "startTime=2023-11-14T23:13:21%2B01:00";
  assert.deepEqual(times(await daemon.request(`${LAB}/decisions?${query}`)), written.slice(1));
});

test("a group is made, changed, paged through and deleted", async (t) => {
  const daemon = await startDaemon(t);
  const send = (method, path, body) => daemon.request(LAB + path, { method, body });
  assert.equal((await send("PUT", "", { settings: { quorum: 2 } })).json.settings.quorum, 2);
  assert.equal((await send("PUT", "", {})).status, 409);
  assert.equal((await send("PATCH", "?settings.quorum=3")).json.settings.quorum, 3);
  await send("POST", "/ingest", frames(["a", "b", "c"], { count: 5 }));

  const first = (await send("GET", "/decisions?page_size=3")).json;
  const query = new URLSearchParams({ page_token: first.next_page_token });
  const second = (await send("GET", `/decisions?${query}`)).json;
  assert.deepEqual([first.decisions.length, second.decisions.length], [3, 2]);

  assert.equal((await send("POST", "/sensors/a/reset")).status, 200);
  assert.equal((await send("DELETE", "/sensors/a")).status, 200);
  assert.equal((await send("GET", "")).json.sensor_count, 2);
  assert.equal((await send("DELETE", "")).status, 200);
  assert.equal((await send("GET", "")).status, 404);
});

test("a bad request gets a 4xx with its cause", async (t) => {
  const daemon = await startDaemon(t);
  const gzip = { "Content-Encoding": "gzip" };
  for (const [path, options, status, cause] of [
    [`${LAB}/ingest`, { body: "{" }, 400, /JSON/],
    [`${LAB}/ingest`, { body: { reading: [] } }, 400, /"reading"/],
    [`${LAB}/ingest`, { body: { readings: [{ value: "warm" }] } }, 400, /readings\[0\]\.value/],
    [`${LAB}/ingest`, { body: { group: "hall" } }, 400, /"lab".*"hall"/],
    [`${LAB}/ingest`, { body: "{}", headers: gzip }, 415, /gzip/],
    [`${LAB}/ingest`, {}, 405, /POST/],
    [`${LAB}/decision`, {}, 404, /"lab"/],
    [`${LAB}/decisions?pagesize=3`, {}, 400, /page_size/],
    ["/api/v1/groups/100%/decision", {}, 400, /%25/],
    ["/api/v1/groups/%ff/decision", {}, 400, /UTF-8/],
    ["/api/v1/groups//decision", {}, 404, /nothing is served/],
    ["/assets/..%2Ffusiond.yaml", {}, 404, /no file/],
  ]) {
    const answer = await daemon.request(path, options);
    assert.equal(answer.status, status, path);
    assert.match(answer.json.error, cause);
  }
});

test("any name stays text in a path, in JSON and in metrics that promtool accepts", async (t) => {
  const daemon = await startDaemon(t);
  const path = `/api/v1/groups/${encodeURIComponent(AWKWARD)}`;
  await daemon.request(`${path}/ingest`, { body: frames([AWKWARD, "b", "c"], { count: 200 }) });
  assert.equal((await daemon.request(path)).json.name, AWKWARD);

  const { text } = await daemon.request("/metrics");
  const escaped = JSON.stringify(AWKWARD);
  assert.ok(text.includes(`\nfusion_sensor_reputation{group=${escaped},sensor=${escaped}} `));
  assert.ok(text.includes(`\nfusion_steps_total{group=${escaped}} 200\n`));
  assert.deepEqual(await run(["promtool", "check", "metrics"], text), {
    code: 0,
    out: "",
    err: "",
  });
});

test("a token for one group is told nothing of the others", async (t) => {
  const [admin, tenant] = [caller("admin"), caller("read", ["lab"])];
  const callers = { admin: admin.settings, tenant: tenant.settings };
  const daemon = await startDaemon(t, { auth: { callers } });
  for (const group of ["lab", "vault"]) {
    const body = frames(["a"], { count: 1 });
    await daemon.request(`/api/v1/groups/${group}/ingest`, { body, headers: admin.headers });
  }
  for (const path of ["/metrics", "/api/v1/overview", "/api/v1/groups"]) {
    assert.match((await daemon.request(path, { headers: admin.headers })).text, /"vault"/);
    const { text } = await daemon.request(path, { headers: tenant.headers });
    assert.match(text, /"lab"/);
    assert.doesNotMatch(text, /vault|fusion_groups/);
  }
});

test("a reload applies the settings of the metrics", async (t) => {
  const daemon = await startDaemon(t);
  await daemon.request(`${LAB}/ingest`, { body: frames(["a", "b"], { count: 1 }) });
  await daemon.reload({ metrics: { max_sensors_per_group: 1, max_series_per_sensor: 1 } });
  assert.equal((await daemon.request("/metrics")).text.match(/^fusion_sensor_/gm).length, 1);
});

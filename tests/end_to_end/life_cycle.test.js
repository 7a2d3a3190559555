import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { test } from "node:test";

import { parse } from "yaml";

import { startDaemon } from "../support/node/daemon.js";
import { frames } from "../support/node/fleet.js";
import { connect, rawMethod, RPCS, textField } from "../support/node/grpc.js";
import { buildPath, eventually, run, sourcePath, start, tempDir } from "../support/node/process.js";

const FUSIOND = buildPath("bin/fusiond");
const FREE_PORTS = ["--listen", "127.0.0.1:0", "--http", "127.0.0.1:0"];
const HEALTH = "/grpc.health.v1.Health";
const SERVING = Buffer.from([8, 1]);
const NOT_SERVING = Buffer.from([8, 2]);

const check = (...flags) => run([FUSIOND, "--check-config", ...flags]);
const steps = (from, count) => ({ group: "lab", ...frames(["a", "b"], { from, count }) });

function configFile(text) {
  const file = join(tempDir(), "lab.yaml");
  writeFileSync(file, text);
  return file;
}

test("with no arguments it would serve on loopback, and let everyone there in", async () => {
  const { code, out } = await check();
  const { listen, http, data_dir, auth } = parse(out);
  assert.deepEqual(
    [code, listen, http, data_dir, auth],
    [0, "127.0.0.1:7878", "127.0.0.1:7879", "fusiond-data", { anonymous: "admin" }],
  );
  assert.equal((await check("--config", configFile(out))).out, out);
});

test("a flag counts over --set, and --set over the file", async () => {
  const file = configFile("data_dir: a\nbackup_dir: a\nthreads: 3\n");
  const flags = [
    "--data-dir",
    "c",
    "--set",
    "data_dir=b",
    "--set",
    "backup_dir=b",
    "--config",
    file,
  ];
  const { data_dir, backup_dir, threads } = parse((await check(...flags)).out);
  assert.deepEqual([data_dir, backup_dir, threads], ["c", "b", 3]);
});

test("a wrong setting stops the start, and is named with its file and line or its flag", async () => {
  const data = join(tempDir(), "data");
  const file = configFile("groups:\n  lab:\n    latenes: 1s\n");
  for (const [flags, error] of [
    [["--config", file], /lab.yaml:3:5: unknown key "latenes".*did you mean "lateness"/],
    [["--config", `${file}.old`], /lab.yaml.old: No such file/],
    [["--set", "defaults.quorum=0"], /^--set: "defaults.quorum" must be from 1/],
    [["--set", "threads"], /^--set: .*KEY=VALUE/],
    [["--verbose"], /--verbose/],
  ]) {
    const { code, err } = await run([FUSIOND, ...FREE_PORTS, "--data-dir", data, ...flags]);
    assert.equal(code, 2);
    assert.match(err, error);
  }
  assert.ok(!existsSync(data));
});

test("a setting that a stored group cannot take ends with a code that systemd does not retry", async (t) => {
  const daemon = await startDaemon(t);
  await connect(t, daemon).call("Ingest", steps(0, 5));
  await daemon.stop("SIGTERM");
  const file = configFile("groups: { lab: { kind: detection } }");
  const flags = ["--data-dir", daemon.dataDir, "--config", file];
  const { code, err } = await run([FUSIOND, ...FREE_PORTS, ...flags]);
  assert.match(err, /"kind" cannot change/);
  assert.equal(code, 2);
  const unit = readFileSync(sourcePath("deploy/systemd/fusiond.service"), "utf8");
  assert.match(unit, /^RestartPreventExitStatus=2$/m);
});

test("a stop during the start is a clean one", async (t) => {
  const silent = createServer((socket) => socket.on("error", () => {}).unref());
  await once(silent.listen(0, "127.0.0.1").unref(), "listening");
  const flags = ["--data-dir", tempDir(), "--nats", `nats://127.0.0.1:${silent.address().port}`];
  const daemon = start(t, [FUSIOND, ...FREE_PORTS, ...flags]);
  await daemon.awaitLog(/is starting/);
  assert.equal(await daemon.stop("SIGTERM"), 0);
  assert.doesNotMatch(daemon.log(), /ready: /);
});

test("listening beyond loopback needs callers or an explicit role", async () => {
  for (const flag of ["--listen", "--http"]) {
    const { code, err } = await check(flag, "0.0.0.0:0");
    assert.equal(code, 2);
    assert.match(err, new RegExp(`^${flag}: .*auth.anonymous`));
    assert.equal((await check(flag, "0.0.0.0:0", "--set", "auth.anonymous=read")).code, 0);
  }
});

test("a second daemon on either port is refused, and the first goes on", async (t) => {
  const first = await startDaemon(t);
  for (const [flag, address] of [
    ["--listen", first.grpc],
    ["--http", `127.0.0.1:${first.port}`],
  ]) {
    const { code, err } = await run([
      FUSIOND,
      ...FREE_PORTS,
      flag,
      address,
      "--data-dir",
      tempDir(),
    ]);
    assert.equal(code, 1);
    assert.match(err, new RegExp(`${address}: .*in use`));
  }
  await connect(t, first).call("ListGroups");
  assert.equal((await first.request("/readyz")).status, 200);
});

test("health and reflection need no token", async (t) => {
  const { call } = connect(t, await startDaemon(t, { auth: { anonymous: "none" } }));
  await assert.rejects(call("ListGroups"), /UNAUTHENTICATED/);
  const health = (service) => call(rawMethod(`${HEALTH}/Check`), textField(1, service));
  for (const name of ["", "fusion.v1.FusionService"]) assert.deepEqual(await health(name), SERVING);
  await assert.rejects(health("other"), /NOT_FOUND/);

  const reflection = rawMethod("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo");
  const [listServices, fileContainingSymbol] = [7, 4];
  assert.match(
    String(await call(reflection, textField(listServices, ""))),
    /fusion.v1.FusionService/,
  );
  const file = await call(reflection, textField(fileContainingSymbol, "fusion.v1.FusionService"));
  for (const rpc of Object.keys(RPCS)) assert.ok(file.includes(rpc), rpc);
});

test("a reload applies new settings, keeps what was learned and names what must wait", async (t) => {
  const daemon = await startDaemon(t, { groups: { lab: { selection: { enabled: false } } } });
  const { call } = connect(t, daemon);
  await call("Ingest", steps(0, 100));
  const learned = await call("GetReputation", { group: "lab" });

  const said = await daemon.reload({
    defaults: { quorum: 2 },
    groups: { lab: { selection: { enabled: false } }, hall: {} },
    limits: { max_groups: 2, max_streams: 5, max_body_bytes: 1024 },
  });
  assert.match(said, /these need a restart: limits.max_streams\n/);
  const { groups } = await call("ListGroups");
  assert.deepEqual(
    groups.map(({ name, steps, settings }) => [name, steps, settings.quorum]),
    [
      ["hall", "0", 2],
      ["lab", "100", 2],
    ],
  );
  assert.deepEqual(await call("GetReputation", { group: "lab" }), learned);
  await assert.rejects(call("CreateGroup", { group: "attic" }), /RESOURCE_EXHAUSTED: .*max_groups/);
  const body = "{}".padEnd(1025);
  assert.equal((await daemon.request("/api/v1/groups/lab/ingest", { body })).status, 413);
});

test("a reload with one wrong setting changes none", async (t) => {
  const daemon = await startDaemon(t, { groups: { lab: {} } });
  const { call } = connect(t, daemon);
  await call("Ingest", steps(0, 5));
  const sound = { defaults: { quorum: 2 }, auth: { anonymous: "none" } };
  for (const [wrong, cause] of [
    [{ treads: 1 }, /fusiond.yaml:1:\d+: unknown key "treads"/],
    [{ groups: { hall: {}, lab: { kind: "detection" } } }, /group "lab": "kind" cannot change/],
  ]) {
    const said = await daemon.reload({ ...sound, ...wrong });
    assert.match(said, /error reload refused, so the old settings stay/);
    assert.match(said, cause);
    const { groups } = await call("ListGroups");
    assert.deepEqual(
      groups.map(({ name, settings }) => [name, settings.quorum]),
      [["lab", 1]],
    );
  }
});

test("SIGTERM ends open streams at once, and keeps exactly what it acknowledged", async (t) => {
  const daemon = await startDaemon(t, { drain_timeout: "1h" });
  const client = connect(t, daemon);
  const busy = client.open("Stream", steps(0, 10));
  let sent = 1;
  const sendNext = () => busy.call.write(steps(10 * sent++, 10));
  busy.call.on("data", sendNext);
  while (sent < 50) sendNext();
  await busy.awaitReplies((replies) => replies.length > 50);
  const idle = client.open("Stream", { group: "lab" });
  const health = client.open(rawMethod(`${HEALTH}/Watch`), textField(1, ""));
  health.call.end();
  for (const stream of [idle, health]) await stream.awaitReplies((replies) => replies.length > 0);
  const watch = await client.watch({ group: "lab" });

  assert.equal(await daemon.stop("SIGTERM"), 0);
  for (const { ended } of [busy, idle, watch]) {
    assert.equal(await ended, "UNAVAILABLE: the daemon is stopping");
  }
  await health.ended;
  assert.deepEqual(health.replies, [SERVING, NOT_SERVING]);
  assert.doesNotMatch(daemon.log(), / (warning|error) /);

  const again = connect(t, await startDaemon(t, { data_dir: daemon.dataDir }));
  assert.equal(
    (await again.call("GetGroup", { group: "lab" })).steps,
    `${10 * busy.replies.length}`,
  );
});

test("a client that reads no replies holds up a stop only until drain_timeout", async (t) => {
  const daemon = await startDaemon(t, { drain_timeout: "200ms" });
  const client = connect(t, daemon);
  // Each reply lists a thousand refusals, so together they overfill every buffer on their way.
  const request = { group: "lab", readings: Array(1000).fill({}) };
  client.open("Stream", ...Array(100).fill(request)).call.pause();
  const { request: get } = daemon;
  await eventually(
    "the writes",
    async () => (await get("/api/v1/groups/lab")).json.dropped?.invalid === 1e5,
  );
  assert.equal(await daemon.stop("SIGTERM"), 0);
  assert.match(daemon.log(), /remaining calls are cut off/);
});

test("a JSON log has one object to a line, whatever the names hold", async (t) => {
  const folder = join(tempDir(), 'two\n"lines"');
  const ports = join(tempDir(), "ports");
  const flags = ["--data-dir", folder, "--port-file", ports, "--set", "logging.format=json"];
  const daemon = start(t, [FUSIOND, ...FREE_PORTS, ...flags]);
  await eventually("the ports", () => existsSync(ports));
  assert.match(readFileSync(ports, "utf8"), /^grpc 127.0.0.1:[1-9]\d*\nhttp 127.0.0.1:[1-9]\d*\n$/);
  assert.equal(await daemon.stop("SIGINT"), 0);
  assert.ok(!existsSync(ports));

  const entries = daemon
    .log()
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
  for (const entry of entries) {
    assert.deepEqual(Object.keys(entry), ["time", "level", "message"]);
    assert.equal(new Date(entry.time).toISOString(), entry.time);
  }
  assert.ok(entries[0].message.endsWith(folder));
  assert.equal(entries.at(-1).message, "stopped");
});

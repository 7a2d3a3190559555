import assert from "node:assert/strict";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";

import { caller, startDaemon } from "../support/node/daemon.js";
import { frames } from "../support/node/fleet.js";
import { connect, RPCS } from "../support/node/grpc.js";
import { identity } from "../support/node/identity.js";
import { buildPath, run, sourcePath } from "../support/node/process.js";

const ROLES = ["none", "read", "write", "admin"];
const WRONG_TOKEN = "a-token-that-nobody-has";

// The least role for each. "all" marks what a caller who is limited to some groups may not do, and
// "own" what it may do, for its own groups alone.
const RPC_RULES = {
  Ingest: "write",
  Stream: "write",
  GetDecision: "read",
  ListDecisions: "read",
  WatchDecisions: "read",
  ExplainDecision: "read",
  GetReputation: "read",
  GetWeightHistory: "read",
  GetSelection: "read",
  RunSelection: "write",
  CreateGroup: "admin",
  GetGroup: "read",
  ListGroups: "read own",
  UpdateGroup: "admin",
  DeleteGroup: "admin",
  RewindClock: "admin",
  ResetSensor: "admin",
  RemoveSensor: "admin",
  PauseSensor: "admin",
  ResumeSensor: "admin",
  RenameSensor: "admin",
  ListEvents: "read",
  ExportModel: "read",
  ImportModel: "admin",
  Backup: "admin all",
};
const ROUTE_RULES = {
  "GET /": "none",
  "GET /assets/{file}": "none",
  "GET /healthz": "none",
  "GET /readyz": "none",
  "GET /metrics": "read own",
  "GET /api/v1/openapi.json": "none",
  "POST /api/v1/write": "write own",
  "GET /api/v1/overview": "read own",
  "GET /api/v1/groups/{group}/watch": "read",
  "GET /api/v1/groups": "read own",
  "GET /api/v1/groups/{group}": "read",
  "PUT /api/v1/groups/{group}": "admin",
  "PATCH /api/v1/groups/{group}": "admin",
  "DELETE /api/v1/groups/{group}": "admin",
  "POST /api/v1/groups/{group}/ingest": "write",
  "GET /api/v1/groups/{group}/decision": "read",
  "GET /api/v1/groups/{group}/decisions": "read",
  "GET /api/v1/groups/{group}/explanation": "read",
  "GET /api/v1/groups/{group}/reputation": "read",
  "GET /api/v1/groups/{group}/weight-history": "read",
  "GET /api/v1/groups/{group}/selection": "read",
  "POST /api/v1/groups/{group}/selection": "write",
  "POST /api/v1/groups/{group}/rewind-clock": "admin",
  "POST /api/v1/groups/{group}/sensors/{sensor}/reset": "admin",
  "DELETE /api/v1/groups/{group}/sensors/{sensor}": "admin",
  "POST /api/v1/groups/{group}/sensors/{sensor}/pause": "admin",
  "POST /api/v1/groups/{group}/sensors/{sensor}/resume": "admin",
  "POST /api/v1/groups/{group}/sensors/{sensor}/rename": "admin",
  "GET /api/v1/groups/{group}/events": "read",
  "GET /api/v1/groups/{group}/model": "read",
  "PUT /api/v1/groups/{group}/model": "admin",
  "POST /api/v1/backup": "admin all",
};

/** A daemon with a caller for each role, and two admins that are limited to some groups. */
async function guardedDaemon(t, settings) {
  const callers = Object.fromEntries(ROLES.map((role) => [role, caller(role)]));
  callers.owner = caller("admin", ["vau*"]);
  callers.neighbour = caller("admin", ["vaul", "vaults*", "hall"]);
  const entries = Object.entries(callers).map(([name, { settings }]) => [name, settings]);
  const daemon = await startDaemon(t, {
    auth: { callers: Object.fromEntries(entries) },
    ...settings,
  });
  const tokens = { anonymous: undefined, stranger: WRONG_TOKEN };
  for (const [name, { token }] of Object.entries(callers)) tokens[name] = token;
  return { daemon, callers, tokens };
}

/** Whether `who` is "unknown", "denied" or "served" when it asks about the group "vault". */
function expected(rule, who) {
  const [role, scope] = rule.split(" ");
  if (role === "none") return "served";
  if (who === "anonymous" || who === "stranger") return "unknown";
  if (who === "owner") return scope === "all" ? "denied" : "served";
  if (who === "neighbour") return scope === "own" ? "served" : "denied";
  return ROLES.indexOf(who) >= ROLES.indexOf(role) ? "served" : "denied";
}

/** `attempt` returns the outcome and the answer's text. Each starts from the same group. */
async function checkRules(t, rules, attempt) {
  const { daemon, tokens } = await guardedDaemon(t, { durability: "written" });
  const clients = Object.fromEntries(
    Object.entries(tokens).map(([who, token]) => [who, connect(t, daemon, { token })]),
  );
  const admin = clients.admin;
  const vault = { group: "vault" };
  const fill = () => admin.call("Ingest", { ...vault, ...frames(["a"], { count: 1 }) });
  await fill();
  const model = Buffer.from((await admin.call("ExportModel", vault)).model, "base64");
  for (const [name, rule] of Object.entries(rules)) {
    for (const [who, token] of Object.entries(tokens)) {
      const creates = name === "CreateGroup" || name.startsWith("PUT");
      if (creates) await admin.call("DeleteGroup", vault);
      const state = async () =>
        (await admin.call("ListGroups")).groups.map((group) => ({ ...group, age: null }));
      const before = await state();
      const [outcome, text] = await attempt(name, { daemon, token, client: clients[who], model });
      assert.equal(outcome, expected(rule, who), `${name} as ${who}: ${text}`);
      if (outcome !== "served") assert.deepEqual(await state(), before, `${name} as ${who}`);
      if (rule.includes("own") && who === "neighbour") assert.doesNotMatch(text, /vault/);
      await admin.call("DeleteGroup", vault).catch(() => {});
      await fill();
    }
  }
}

test("every RPC is tried with no token, a wrong one, each role and another group's", async (t) => {
  assert.deepEqual(Object.keys(RPC_RULES).sort(), Object.keys(RPCS).sort());
  const request = { group: "vault", sensor: "a", ...frames(["a"], { from: 1, count: 1 }) };
  const outcomes = { UNAUTHENTICATED: "unknown", PERMISSION_DENIED: "denied" };
  await checkRules(t, RPC_RULES, (rpc, { client, model }) =>
    client.call(rpc, { ...request, new_name: "b", model }).then(
      (reply) => ["served", JSON.stringify(reply)],
      ({ message }) => [outcomes[message.split(":")[0]], message],
    ),
  );
});

test("every route is tried with no token, a wrong one, each role and another group's", async (t) => {
  const source = readFileSync(sourcePath("server/http/routes.cc"), "utf8");
  const routes = [...source.matchAll(/\{"([A-Z]+)",\s+"(.+?)"/g)].map(([, a, b]) => `${a} ${b}`);
  assert.deepEqual(Object.keys(ROUTE_RULES).sort(), routes.sort());
  const words = { "{group}": "vault", "{sensor}": "a", "{file}": "app.js" };
  const outcomes = { 200: "served", 204: "served", 401: "unknown", 403: "denied" };
  await checkRules(t, ROUTE_RULES, async (route, { daemon, token, model }) => {
    const [method, path] = route.replace(/\{\w+\}/g, (word) => words[word]).split(" ");
    const options = { method, headers: token ? { Authorization: `Bearer ${token}` } : {} };
    if (path.endsWith("/ingest")) options.body = frames(["a"], { from: 1, count: 1 });
    // A watch would never end.
    if (path.endsWith("/watch")) options.method = "HEAD";
    if (path.endsWith("/rename")) options.body = { new_name: "b" };
    if (path.endsWith("/model") && method === "PUT")
      options.body = { model: model.toString("base64") };
    if (path.endsWith("/write")) {
      options.headers["Content-Encoding"] = "snappy";
      options.headers["Content-Type"] = "application/x-protobuf";
      options.body = Buffer.from([0]); // Snappy for no bytes, which are a request with no series.
    }
    const { status, text } = await daemon.request(path, options);
    return [outcomes[status], text];
  });
});

test("only an admin may adopt a selection", async (t) => {
  const { daemon, callers } = await guardedDaemon(t, { groups: { lab: {} } });
  const adopt = { group: "lab", adopt: true };
  await assert.rejects(connect(t, daemon, callers.write).call("RunSelection", adopt), /admin role/);
  const options = { body: adopt, headers: callers.write.headers };
  assert.equal((await daemon.request("/api/v1/groups/lab/selection", options)).status, 403);
  await connect(t, daemon, callers.admin).call("RunSelection", adopt);
});

test("each request of a stream is checked against the caller's groups", async (t) => {
  const { daemon, callers } = await guardedDaemon(t);
  const requests = ["hall", "vault", "hall"].map((group) => ({ group }));
  const stream = connect(t, daemon, callers.neighbour).open("Stream", ...requests);
  assert.match(await stream.ended, /^PERMISSION_DENIED: .*"vault"/);
  assert.equal(stream.replies.length, 1);
  const { groups } = await connect(t, daemon, callers.admin).call("ListGroups");
  assert.deepEqual(
    groups.map(({ name }) => name),
    ["hall"],
  );
});

test("a token that a reload replaces loses its open streams and watches", async (t) => {
  const { daemon, callers } = await guardedDaemon(t, { groups: { lab: {} } });
  const old = connect(t, daemon, callers.write);
  const [stream, watch] = [old.open("Stream", { group: "lab" }), await old.watch({ group: "lab" })];
  await stream.awaitReplies((replies) => replies.length === 1);

  const token = "the-token-that-replaces-it";
  writeFileSync(callers.write.settings.token_file, `${token}\n`);
  await daemon.reload({});
  await connect(t, daemon, { token }).call("Ingest", {
    group: "lab",
    ...frames(["a"], { count: 1 }),
  });
  stream.call.write({ group: "lab" });
  for (const { ended } of [stream, watch]) assert.match(await ended, /^UNAUTHENTICATED/);
  assert.deepEqual([stream.replies.length, watch.times()], [1, []]);
});

test("with TLS, plain gRPC gets no answer, and a reload brings a new certificate", async (t) => {
  const [old, renewed] = [await identity("old"), await identity("renewed")];
  const daemon = await startDaemon(t, { tls: old.files });
  const list = (proof) => connect(t, daemon, proof).call("ListGroups");
  const early = connect(t, daemon, { ca: old.cert });
  await early.call("ListGroups");
  await assert.rejects(list({}), /UNAVAILABLE/);

  copyFileSync(renewed.files.cert_file, old.files.cert_file);
  assert.match(await daemon.reload({}), /refused.*"tls.key_file" is not the key/);
  await list({ ca: old.cert });
  copyFileSync(renewed.files.key_file, old.files.key_file);
  assert.match(await daemon.reload({}), /reloaded/);
  await list({ ca: renewed.cert });
  await assert.rejects(list({ ca: old.cert }), /UNAVAILABLE/);
  await early.call("ListGroups");
});

test("with mutual TLS, a gRPC client has the role of its certificate's name", async (t) => {
  const [server, known, forged] = await Promise.all(
    ["server", "panel", "panel"].map((name) => identity(name)),
  );
  const daemon = await startDaemon(t, {
    tls: { ...server.files, client_ca_file: known.files.cert_file },
    auth: { callers: { panel: { certificate_name: "panel", role: "read" } } },
  });
  const as = ({ key, cert }) => connect(t, daemon, { ca: server.cert, key, cert });
  await as(known).call("ListGroups");
  await assert.rejects(as(known).call("Ingest", { group: "lab" }), /PERMISSION_DENIED/);
  for (const other of [forged, {}])
    await assert.rejects(as(other).call("ListGroups"), /UNAVAILABLE/);

  const { cert_file, key_file } = known.files;
  const flags = [
    "--ca-file",
    server.files.cert_file,
    "--cert-file",
    cert_file,
    "--key-file",
    key_file,
  ];
  const listed = await run([
    buildPath("bin/fusionctl"),
    "groups",
    "--server",
    daemon.grpc,
    ...flags,
  ]);
  assert.equal(listed.code, 0, listed.err);
});

test("where certificates are optional, both ports know a URI, a token or neither", async (t) => {
  const uri = "spiffe://plant/gateway";
  const [server, gateway] = [await identity("server"), await identity("box", [`URI:${uri}`])];
  const reader = caller("read");
  const daemon = await startDaemon(t, {
    tls: {
      ...server.files,
      client_ca_file: gateway.files.cert_file,
      require_client_certificate: false,
    },
    auth: {
      callers: { gateway: { certificate_name: uri, role: "write" }, reader: reader.settings },
    },
  });
  const { key, cert } = gateway;
  for (const [proof, status, outcome] of [
    [{ key, cert }, 200, /^OK/],
    [{ key, cert, ...reader }, 403, /^PERMISSION_DENIED/],
    [reader, 403, /^PERMISSION_DENIED/],
    [{}, 401, /^UNAUTHENTICATED/],
  ]) {
    const options = { ca: server.cert, ...proof };
    const written = connect(t, daemon, options).call("Ingest", { group: "lab" });
    assert.match(
      await written.then(
        () => "OK",
        ({ message }) => message,
      ),
      outcome,
    );
    const answer = await daemon.request("/api/v1/groups/lab/ingest", { ...options, body: {} });
    assert.equal(answer.status, status);
  }
});

test("no token and no key is logged, printed or sent back, even at the debug level", async (t) => {
  const server = await identity("server");
  const { daemon, callers, tokens } = await guardedDaemon(t, {
    tls: server.files,
    logging: { level: "debug" },
  });
  const told = [];
  for (const token of Object.values(tokens).filter(Boolean)) {
    const client = connect(t, daemon, { ca: server.cert, token });
    told.push(await client.call("CreateGroup", { group: "lab" }).then(JSON.stringify, String));
    for (const Authorization of [`Bearer ${token}`, `Basic ${token}`, token]) {
      told.push(
        (await daemon.request("/metrics", { ca: server.cert, headers: { Authorization } })).text,
      );
    }
  }
  told.push((await run([buildPath("bin/fusiond"), "--config", daemon.file, "--check-config"])).out);
  assert.match(told.at(-1), /token_file/);
  const unfit = ["too-short", `${callers.admin.token} twice`, callers.admin.token];
  for (const text of unfit) {
    writeFileSync(callers.read.settings.token_file, text);
    assert.match(await daemon.reload({}), /refused.*auth.callers.read.token_file/);
  }
  assert.equal(await daemon.stop("SIGTERM"), 0);

  const everything = daemon.log() + told.join("\n");
  const keyLine = String(server.key).split("\n")[1];
  for (const secret of [...Object.values(tokens).filter(Boolean), ...unfit, keyLine]) {
    assert.ok(!everything.includes(secret), secret);
  }
});

// Selections and backups whose callers have gone.

import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { startDaemon } from "../support/node/daemon.js";
import { frames } from "../support/node/fleet.js";
import { connect } from "../support/node/grpc.js";
import { eventually, start, tempDir } from "../support/node/process.js";

const STEPS = 16384;
const QUIET = { defaults: { preset: "paper", selection: { enabled: false, window_steps: STEPS } } };
// It measures 65,536 subsets of the sensors, each over the whole window.
const SLOW = { algorithm: "ALGORITHM_EXHAUSTIVE" };

async function fill(client) {
  const sensors = [..."abcdefghijklmnop"];
  for (let from = 0; from < STEPS; from += 4096) {
    await client.call("Ingest", { group: "lab", ...frames(sensors, { from, count: 4096 }) });
  }
  await client.call("Ingest", { group: "hall", ...frames(["a", "b"], { count: 300 }) });
}

/** Takes every place, as the refusal of a ninth call shows, and then hangs up. */
async function abandonOverGrpc(client) {
  const calls = Array.from({ length: 9 }, () =>
    client.open("RunSelection", { group: "lab", settings: SLOW }),
  );
  for (const { call } of calls) call.end();
  assert.match(await Promise.race(calls.map(({ ended }) => ended)), /RESOURCE_EXHAUSTED/);
  for (const { call } of calls) call.cancel();
}

async function abandonOverHttp(daemon) {
  const hangUp = new AbortController();
  const calls = Array.from({ length: 9 }, () =>
    daemon.request("/api/v1/groups/lab/selection", {
      body: { settings: SLOW },
      signal: hangUp.signal,
    }),
  );
  assert.match((await Promise.race(calls)).text, /which is the limit/);
  hangUp.abort();
  await Promise.allSettled(calls);
}

/** Selections run in order, so one that has finished shows what became of those before it. */
async function assertOnlyQuickOnesFinished(client, holder, count) {
  await eventually("a place", () =>
    client.call("RunSelection", { group: "hall" }).catch((error) => {
      assert.match(error.message, /RESOURCE_EXHAUSTED/);
    }),
  );
  const { text } = await holder.request("/metrics");
  assert.equal(text.match(/^fusion_selection_duration_seconds_count (\d+)$/m)[1], `${count}`);
}

test("a selection stops when its caller has gone, and holds no place", async (t) => {
  const daemon = await startDaemon(t, QUIET);
  const client = connect(t, daemon);
  await fill(client);
  await abandonOverGrpc(client);
  await assertOnlyQuickOnesFinished(client, daemon, 1);
  await abandonOverHttp(daemon);
  await assertOnlyQuickOnesFinished(client, daemon, 2);
});

async function startNats(t) {
  const nats = start(t, ["nats-server", "-js", "-a", "127.0.0.1", "-p", "-1", "-sd", tempDir()]);
  const [, address] = await nats.awaitLog(/client connections on (\S+)\n[^]*Server is ready/);
  return { nats, cluster: { nats: [`nats://${address}`], replicas: 1, partitions: 4 } };
}

test("so does one that was passed on to another daemon", async (t) => {
  const { cluster } = await startNats(t);
  const holder = await startDaemon(t, { ...QUIET, cluster });
  await fill(connect(t, holder));
  // The group "lab" is in partition 0.
  const other = await startDaemon(t, { ...QUIET, cluster: { ...cluster, follow: [1] } });
  const client = connect(t, other);
  await eventually("a route", () => client.call("GetGroup", { group: "lab" }).catch(() => {}));
  await abandonOverGrpc(client);
  await assertOnlyQuickOnesFinished(connect(t, holder), holder, 1);
});

test("a backup that is cancelled while it copies a cluster's log leaves nothing", async (t) => {
  const { nats, cluster } = await startNats(t);
  const daemon = await startDaemon(t, { cluster });
  const client = connect(t, daemon);
  await client.call("Ingest", { group: "lab", ...frames(["a", "b"], { count: 10 }) });
  const backups = join(daemon.dataDir, "backups");
  nats.signal("SIGSTOP");
  const backup = client.open("Backup", {});
  backup.call.end();
  let over = false;
  backup.ended.then(() => (over = true));
  await eventually("the copy", () => over || existsSync(join(backups, "unfinished/db/LOCK")));
  backup.call.cancel();
  // The daemon has seen the cancellation once it has answered a later call on that connection.
  await assert.rejects(client.call("Backup"));
  nats.signal("SIGCONT");
  await eventually("the end of the backup", () => !existsSync(join(backups, "unfinished")));
  assert.deepEqual(readdirSync(backups), []);
});

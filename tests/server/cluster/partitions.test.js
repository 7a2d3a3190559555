// Three NATS servers and three daemons, each on a host of its own, while packets are dropped. Each
// cut prints the longest time for which no write was acknowledged. FUSIOND_ALL_CUTS=1 makes all of
// them, which takes minutes.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";

import { request, startDaemon } from "../../support/node/daemon.js";
import { reading, truth } from "../../support/node/fleet.js";
import { addHost, enterOwnNetwork } from "../../support/node/network.js";
import { buildPath, eventually, start, tempDir } from "../../support/node/process.js";

const GROUP = "/api/v1/groups/lab";
const SETTINGS = { groups: { lab: { selection: { enabled: false } } } };
const WAYS = {
  "both ways": (host, others) => Promise.all([host.dropFrom(others), host.dropTo(others)]),
  inbound: (host, others) => host.dropFrom(others),
  outbound: (host, others) => host.dropTo(others),
};
const VICTIMS = ["leader", "leader, from the servers alone", "follower", "daemon"];
const CUTS = process.env.FUSIOND_ALL_CUTS
  ? VICTIMS.flatMap((victim) => Object.keys(WAYS).map((way) => [victim, way]))
  : [
      ["follower", "outbound"],
      ["daemon", "inbound"],
      ["leader", "both ways"],
    ];

// After a cut, TCP waits longer for each new attempt, and NATS may hold several elections.
const patiently = (what, question) => eventually(what, question, 240000);

/** Nothing if the host does not answer. */
const ask = (url, body) =>
  request(url, { body, signal: AbortSignal.timeout(30000) }).catch(() => undefined);

function write(step) {
  const sensors = ["a", "b", "c"];
  const frames = {
    sensors,
    times_ns: [`${1_700_000_000 + step}000000000`],
    values: sensors.map((_, sensor) => reading(sensor, step)),
    labels: step % 3 === 0 ? [truth(step)] : [],
  };
  return { producer_id: "gateway", sequence: step + 1, frames };
}

async function startServer(t, host, hosts) {
  const folder = tempDir();
  const routes = hosts.map(({ address }) => `"nats://${address}:6222"`);
  writeFileSync(
    join(folder, "nats.conf"),
    `server_name: "${host.address}"\nlisten: "${host.address}:4222"\nhttp_port: 8222
    jetstream { store_dir: "${folder}" }
    cluster { name: test, listen: "${host.address}:6222", routes: [${routes}] }`,
  );
  const server = start(t, [...host.inside, "nats-server", "-c", join(folder, "nats.conf")]);
  await server.awaitLog(/is ready/);
  return { ...host, ...server };
}

async function startReplica(t, host, servers) {
  const folder = tempDir();
  const settings = {
    ...SETTINGS,
    data_dir: join(folder, "data"),
    http: `${host.address}:7879`,
    auth: { anonymous: "write" },
    snapshot_after_bytes: "64KiB",
    cluster: { nats: servers.map(({ address }) => `nats://${address}:4222`), partitions: 1 },
  };
  const file = join(folder, "fusiond.yaml");
  writeFileSync(file, JSON.stringify(settings));
  const daemon = start(t, [...host.inside, buildPath("bin/fusiond"), "--config", file]);
  await daemon.awaitLog(/ready: gRPC/);
  return { ...host, ...daemon, url: `http://${settings.http}` };
}

/** The log's leader, once all servers name it. One that was cut off may still name itself. */
async function settledLeader(servers) {
  const views = await Promise.all(
    servers.map(async ({ address }) => {
      const answer = await ask(`http://${address}:8222/jsz?streams=true`);
      const streams = answer?.json?.account_details?.[0].stream_detail;
      return streams?.find(({ name }) => name.includes("log"))?.cluster;
    }),
  );
  return servers.find(
    ({ address }, index) =>
      views.every((view) => view?.leader === address) &&
      views[index].replicas?.every(({ current }) => current),
  );
}

/** One writer that moves on when a daemon fails it, and a reader on each daemon. */
function startLoad(t, daemons) {
  const load = { acknowledged: 0, longestPause: 0, daemon: daemons[0], unsaid: [] };
  let running = true;
  async function keepWriting() {
    for (let since = Date.now(); running || load.unsure; await pause(20)) {
      const answer = await ask(`${load.daemon.url}${GROUP}/ingest`, write(load.acknowledged));
      load.unsure = answer?.status !== 200 && !load.abandoned;
      if (answer?.status !== 200) {
        load.daemon = daemons[(daemons.indexOf(load.daemon) + 1) % daemons.length];
        continue;
      }
      ++load.acknowledged;
      load.longestPause = Math.max(load.longestPause, Date.now() - since);
      since = Date.now();
    }
  }
  async function keepReading(daemon) {
    for (; running; await pause(100)) {
      const due = load.acknowledged;
      const answer = await ask(daemon.url + GROUP);
      if (answer?.status !== 200) continue;
      const { steps, stale_for } = answer.json;
      daemon.behind = steps < due;
      if (daemon.behind && !stale_for) load.unsaid.push(`${daemon.address}: ${steps} of ${due}`);
    }
  }
  const loops = Promise.all([keepWriting(), ...daemons.map(keepReading)]);
  load.finish = () => {
    running = false;
    return loops;
  };
  load.awaitWrites = () => {
    const goal = load.acknowledged + 20;
    return patiently("writes", () => load.acknowledged >= goal);
  };
  t.after(() => {
    running = false;
    load.abandoned = true;
  });
  return load;
}

async function contentsOf(daemon) {
  const fresh = async (path) => {
    const answer = await ask(daemon.url + GROUP + path);
    return answer?.status === 200 && !answer.json.stale_for && answer.json;
  };
  const get = (path) => patiently(`a fresh answer from ${daemon.url}`, () => fresh(path));
  const { steps, labels, dropped } = await get("");
  const { decisions } = await get("/decisions?page_size=10000");
  return { steps, labels, dropped, decisions, reputation: await get("/reputation") };
}

await enterOwnNetwork();

test("partitions lose no write, repeat none, and hide no stale read", async (t) => {
  const hosts = [];
  for (let number = 1; number <= 6; ++number) hosts.push(await addHost(number));
  const natsHosts = hosts.slice(0, 3);
  const servers = await Promise.all(natsHosts.map((host) => startServer(t, host, natsHosts)));
  const daemons = await Promise.all(hosts.slice(3).map((host) => startReplica(t, host, servers)));
  let passed = false;
  t.after(() => passed || [...servers, ...daemons].forEach((each) => console.log(each.log())));
  const load = startLoad(t, daemons);

  for (const [role, way] of CUTS) {
    const leader = await patiently("NATS to settle", () => settledLeader(servers));
    for (const { url } of daemons) {
      await patiently(
        `${url} to be ready`,
        async () => (await ask(`${url}/readyz`))?.status === 200,
      );
    }
    await load.awaitWrites();
    const follower = servers.find((server) => server !== leader);
    const victim = { daemon: load.daemon, follower }[role] ?? leader;
    const others = role.includes("alone") ? servers : [...servers, ...daemons];
    load.longestPause = 0;
    await WAYS[way](
      victim,
      others.filter((other) => other !== victim),
    );
    await load.awaitWrites();
    if (role === "daemon") await patiently("a stale read", () => victim.behind);
    const during = load.longestPause;
    load.longestPause = 0;
    await victim.heal();
    await patiently("NATS to settle", () => settledLeader(servers));
    await load.awaitWrites();
    t.diagnostic(`${role}, ${way}: ${during} ms, and ${load.longestPause} ms on healing`);
  }
  await load.finish();
  assert.deepEqual(load.unsaid, []);

  const single = await startDaemon(t, { ...SETTINGS, durability: "written" });
  for (let step = 0; step < load.acknowledged; ++step) {
    await single.request(`${GROUP}/ingest`, { body: write(step) });
  }
  const expected = await contentsOf(single);
  assert.equal(expected.decisions.length, load.acknowledged);
  for (const daemon of daemons) {
    assert.deepEqual(await contentsOf(daemon), expected);
    assert.match((await ask(`${daemon.url}/metrics`)).text, /^fusion_replica_mismatches_total 0$/m);
  }
  t.diagnostic(`${load.acknowledged} writes`);
  passed = true;
});

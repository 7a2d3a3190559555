// How the bridge logs in, and what it keeps when the broker, the disk or the daemon fails.

import assert from "node:assert/strict";
import { once } from "node:events";
import { rmSync, utimesSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { describe, test } from "node:test";

import { identity } from "../../support/node/identity.js";
import { startBroker } from "../../support/node/mosquitto.js";
import {
  buildPath,
  eventually,
  freePort,
  run,
  start,
  tempDir,
} from "../../support/node/process.js";
import { CONNECTED, FLEET, START, startBridge, steps } from "./bridge.js";

// A selection is adopted whenever it finishes, so two runs with one would differ.
const defaults = { selection: { enabled: false } };

function fileWith(text) {
  const path = join(tempDir(), "file");
  writeFileSync(path, text);
  return path;
}

/** With `env`, no write of a daemon reaches the disk while the file `sign` is there. */
function failingDisk() {
  const sign = join(tempDir(), "failing");
  const preload = `LD_PRELOAD=${buildPath("test-bin/libfailing_sync.so")}`;
  const env = [preload, `FUSIOND_SYNC_FAILS=${sign}`, "ASAN_OPTIONS=verify_asan_link_order=0"];
  return { sign, env };
}

/** Calls `serve` with each connection to the port that it returns. */
async function startServer(t, serve) {
  const server = createServer((socket) => serve(socket.on("error", () => {})));
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close());
  return server.address().port;
}

async function startNats(t) {
  const path = `PATH=${process.env.PATH}:/usr/sbin`;
  const flags = ["-js", "-sd", tempDir(), "-a", "127.0.0.1", "-p", "-1"];
  const server = start(t, ["env", path, "nats-server", ...flags]);
  const [, address] = await server.awaitLog(/client connections on (\S+)\n[^]*is ready/);
  return { nats: [`nats://${address}`], replicas: 1, partitions: 2 };
}

describe("the MQTT bridge", { concurrency: 4 }, () => {
  test("it loses and repeats nothing as the broker restarts and it is killed", async (t) => {
    const broker = await startBroker(t, ["persistence true"]);
    const settings = { defaults, data_dir: tempDir(), mqtt: { url: broker.url, rules: FLEET } };
    let daemon = await startBridge(t, settings);
    let sent = 0;
    const send = (count) => broker.publish("fleet", steps((sent += count) - count, count));

    // It wakes to a socket full of messages, and dies as soon as it is seen to have read some.
    for (const signal of ["SIGKILL", "SIGTERM", "SIGKILL"]) {
      const before = await daemon.count("taken");
      daemon.signal("SIGSTOP");
      await send(1000);
      daemon.signal("SIGCONT");
      while ((await daemon.count("taken")) === before);
      await daemon.stop(signal);
      await (await broker.listen()).newest("fusion/status", "offline");
      await send(100);
      daemon = await startBridge(t, settings);
    }

    daemon.signal("SIGSTOP");
    await send(500);
    await broker.stop("SIGTERM");
    daemon.signal("SIGCONT");
    await daemon.awaitLog(/lost the connection to mqtt:[^]*cannot connect to .*refused/);
    assert.equal(await daemon.metric("connected"), 0);
    assert.ok((await daemon.metric("connection_failures_total")) >= 2);
    await broker.start();
    await send(100);

    await daemon.expectSteps(sent);
    assert.equal(await daemon.metric("connected"), 1);
    const last = `${START + sent - 1}000000000`;
    await (await broker.listen()).newest("fusion/out/lab", ({ time_ns }) => time_ns === last);
  });

  test("a broker that starts late, or has lost everything, gets the state again", async (t) => {
    const broker = await startBroker(t);
    await broker.stop("SIGKILL");
    const daemon = await startBridge(t, { mqtt: { url: broker.url } }, /cannot connect/);
    await daemon.ingest("lab", { frames: { sensors: ["a"], values: [7] } });
    for (const round of [1, 2]) {
      await broker.start();
      const heard = await broker.listen();
      await heard.newest("fusion/status", "online");
      await heard.newest("fusion/out/lab", ({ value }) => value === 7);
      await heard.newest("fusion/sensor/lab/a");
      await broker.publish("fusion/in/other/a", round);
      await daemon.accepted(round);
      await broker.stop("SIGKILL");
    }
  });

  test("a value without a time is kept through a short absence, and not a long one", async (t) => {
    const broker = await startBroker(t);
    const settings = { data_dir: tempDir(), mqtt: { url: broker.url } };
    const startAfter = async (seconds) => {
      const then = Date.now() / 1000 - seconds;
      utimesSync(join(settings.data_dir, "MQTT"), then, then);
      return startBridge(t, settings);
    };
    await (await startBridge(t, settings)).stop("SIGTERM");
    await broker.publish("fusion/in/short/qos0", 1, "-q", "0");
    await broker.publish("fusion/in/short/bare", 2);
    const soon = await startAfter(0);
    await soon.accepted(1);
    assert.deepEqual(await soon.readings("short"), { bare: 2 });
    await soon.stop("SIGTERM");

    await broker.publish("fusion/in/long/bare", 3);
    await broker.publish("fusion/in/long/timed", { value: 4, time: Date.now() });
    const late = await startAfter(3600);
    await broker.publish("fusion/in/long/fresh", 5);
    await late.accepted(2);
    assert.deepEqual(await late.readings("long"), { timed: 4, fresh: 5 });
    assert.equal(await late.count("stale"), 1);
  });

  test("a message that it has read but not written is still the broker's", async (t) => {
    for (let attempt = 0; attempt < 5; ++attempt) {
      const broker = await startBroker(t);
      const settings = { data_dir: tempDir(), mqtt: { url: broker.url } };
      const { sign, env } = failingDisk();
      const daemon = await startBridge(t, settings, CONNECTED, env);
      writeFileSync(sign, "");
      await assert.rejects(daemon.ingest("first", { readings: [{ sensor: "a", value: 1 }] }));
      await broker.publish("fusion/in/lab/a", { value: 7, time: START });
      await daemon.awaitLog(/writes to group "lab": they wait/);
      await daemon.stop("SIGKILL");
      // On a busy machine, the daemon may give up waiting before it is killed.
      if (/acknowledged and kept in memory/.test(daemon.log())) continue;
      const next = await startBridge(t, settings);
      await next.accepted(1);
      return assert.deepEqual(await next.readings("lab"), { a: 7 });
    }
    assert.fail("it never held its acknowledgement back");
  });

  test("while it cannot write it keeps what its queue holds, and counts the rest", async (t) => {
    const broker = await startBroker(t);
    const { sign, env } = failingDisk();
    const mqtt = { url: broker.url, max_queue_bytes: 8192 };
    const daemon = await startBridge(t, { mqtt, defaults: { lateness: "1h" } }, CONNECTED, env);
    writeFileSync(sign, "");
    const messages = Array.from({ length: 200 }, (_, i) => ({ value: i, time: START + i }));
    await broker.publish("fusion/in/lab/a", messages);
    const read = async () => (await daemon.count("taken")) + (await daemon.count("overflow"));
    await eventually("all to be read", async () => (await read()) === 200);
    const kept = await daemon.count("taken");
    assert.ok(kept > 50 && kept < 200, `${kept}`);
    assert.ok((await daemon.metric("queued_bytes")) <= 8192);
    await daemon.awaitLog(/kept in memory[^]*"mqtt.max_queue_bytes": it is reached/);

    rmSync(sign);
    await daemon.accepted(kept);
    const { inputs } = await daemon.history("lab");
    assert.deepEqual(
      inputs.map(({ readings }) => readings[0]),
      [...Array(kept).keys()],
    );
  });

  test("in a cluster one daemon reads, and another takes over", async (t) => {
    const [broker, cluster] = await Promise.all([startBroker(t), startNats(t)]);
    const settings = { defaults, cluster, mqtt: { url: broker.url, rules: FLEET } };
    const daemons = [];
    for (let i = 0; i < 3; ++i) daemons.push(await startBridge(t, settings));
    const sum = async (ask) => (await Promise.all(daemons.map(ask))).reduce((a, b) => a + b);
    const takeActive = () =>
      eventually("a daemon that reads", async () => {
        const active = await Promise.all(daemons.map((daemon) => daemon.metric("active")));
        return active.includes(1) && daemons.splice(active.indexOf(1), 1)[0];
      });
    const accepted = (daemon) => daemon.metric('values_total{outcome="accepted"}');
    await broker.publish("fleet", steps(0, 100));
    await eventually("the values", async () => (await sum(accepted)) >= 300);
    assert.equal(await sum((daemon) => daemon.count("taken")), 100);
    assert.equal(await sum((daemon) => daemon.metric("connected")), 3);

    const sending = broker.publish("fleet", steps(100, 200));
    await (await takeActive()).stop("SIGKILL");
    await sending;
    const frozen = await takeActive();
    await frozen.expectSteps(300);
    frozen.signal("SIGSTOP");
    await broker.publish("fleet", steps(300, 100));
    await daemons[0].expectSteps(400);

    frozen.signal("SIGCONT");
    await frozen.awaitLog(/lost the connection[^]*standing by/);
    const heard = await broker.listen();
    await heard.newest("fusion/status", "online");
    await heard.newest("fusion/out/lab", ({ time_ns }) => time_ns === `${START + 399}000000000`);
  });

  test("it logs in with TLS, a certificate and a password, and says what is wrong", async (t) => {
    const [server, client, stranger] = await Promise.all(
      ["broker", "fusiond", "stranger"].map((name) => identity(name)),
    );
    const passwords = fileWith("");
    await run(["mosquitto_passwd", "-b", passwords, "fusiond", "open sesame"]);
    const port = await freePort();
    const listener = (host) => [
      `listener ${port} ${host}`,
      `certfile ${server.files.cert_file}`,
      `keyfile ${server.files.key_file}`,
      `cafile ${client.files.cert_file}`,
      "require_certificate true",
      `password_file ${passwords}`,
      `acl_file ${fileWith("user fusiond\ntopic read fusion/#\n")}`,
    ];
    // The certificate does not name the second.
    const broker = await startBroker(t, ["127.0.0.1", "127.0.0.2"].flatMap(listener));
    const password_file = fileWith("wrong\n");
    const url = `mqtts://127.0.0.1:${port}`;
    const mqtt = { url, user: "fusiond", password_file, ...client.files };
    const env = [`SSL_CERT_FILE=${server.files.cert_file}`];
    const daemon = await startBridge(t, { mqtt }, /refused the login: Not authorized/, env);

    writeFileSync(password_file, "open sesame\r\n");
    await daemon.reload({ mqtt: { ...mqtt, ca_file: stranger.files.cert_file } });
    await daemon.awaitLog(/cannot connect .*certificate verify failed/);
    await daemon.reload({ mqtt: { ...mqtt, url: `mqtts://127.0.0.2:${port}` } });
    await daemon.awaitLog(/cannot connect to mqtts:..127.0.0.2.*host name verification failed/);
    assert.doesNotMatch(daemon.log(), CONNECTED);
    const missing = await daemon.reload({ mqtt: { ...mqtt, key_file: join(tempDir(), "none") } });
    assert.match(missing, /reload refused.*mqtt.key_file.*No such file/);

    await daemon.reload({ mqtt: { ...mqtt, ca_file: server.files.cert_file } });
    await daemon.awaitLog(/topic "fusion\/status": the broker refused the message: Not authorized/);
    await broker.publish("fusion/in/lab/a", [...Array(500).keys()]);
    await daemon.accepted(500);
    assert.doesNotMatch(daemon.log(), /sesame/);

    await daemon.reload({ mqtt: {} });
    assert.doesNotMatch((await daemon.request("/metrics")).text, /fusion_mqtt/);
  });

  test("it speaks 3.1.1 to a broker that refuses 5", async (t) => {
    const broker = await startBroker(t);
    const port = await startServer(t, (socket) =>
      socket.once("data", (hello) => {
        const version = hello[hello.indexOf("MQTT") + 4];
        if (version === 5) return socket.end(Buffer.of(0x20, 2, 0, 1));
        const onward = connect(broker.port, "127.0.0.1").on("error", () => {});
        onward.write(hello);
        socket.pipe(onward).pipe(socket);
      }),
    );
    const mqtt = { url: `mqtt://127.0.0.1:${port}`, rules: FLEET };
    const daemon = await startBridge(t, { defaults, mqtt }, /with MQTT 3.1.1/);
    await broker.publish("fleet", steps(0, 100));
    await daemon.expectSteps(100);
    assert.equal(await daemon.metric("connection_failures_total"), 0);
  });

  test("a server that hangs up is tried again, and a mute one holds up no stop", async (t) => {
    let calls = 0;
    const port = await startServer(t, (socket) =>
      ++calls < 3 ? socket.destroy() : socket.resume(),
    );
    const mqtt = { url: `mqtts://127.0.0.1:${port}` };
    const daemon = await startBridge(t, { mqtt }, /cannot connect/);
    await eventually("a third call", () => calls >= 3);
    assert.equal(await daemon.stop("SIGTERM"), 0);
  });
});

// A real Mosquitto on a free loopback port, and its own clients.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

import { eventually, freePort, run, start, tempDir } from "./process.js";

/**
 * Returns once the broker takes connections. Its first listener lets everyone in.
 * @param {import("node:test").TestContext} t
 * @param {string[]} [settings] More lines for its configuration.
 */
export async function startBroker(t, settings = []) {
  const folder = tempDir();
  const port = await freePort();
  const file = join(folder, "mosquitto.conf");
  const own = [
    "per_listener_settings true",
    `user ${userInfo().username}`,
    `persistence_location ${folder}/`,
    "max_queued_messages 100000",
    `listener ${port} 127.0.0.1`,
    "allow_anonymous true",
  ];
  writeFileSync(file, [...own, ...settings, ""].join("\n"));
  const address = ["-h", "127.0.0.1", "-p", String(port), "-q", "1"];
  let child;
  const broker = {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    log: () => child.log(),
    async start() {
      child = start(t, ["mosquitto", "-c", file]);
      await child.awaitLog(/ running\n/);
    },
    /** @param {NodeJS.Signals} signal */
    stop: (signal) => child.stop(signal),
    /**
     * Publishes with QoS 1. A list is a message for each item, and an object is sent as JSON.
     * @param {string} topic
     * @param {unknown} payload
     * @param {string[]} flags For mosquitto_pub.
     */
    async publish(topic, payload, ...flags) {
      const text = (item) => (typeof item === "object" ? JSON.stringify(item) : String(item));
      const many = Array.isArray(payload);
      const input = many ? payload.map((item) => `${text(item)}\n`).join("") : text(payload);
      const source = many ? "-l" : input ? "-s" : "-n";
      const command = ["mosquitto_pub", ...address, "-t", topic, source, ...flags];
      const { code, err } = await run(command, input);
      assert.equal(code, 0, err);
    },
    /** Returns once a new client has subscribed to every topic, and has the retained messages. */
    async listen() {
      const client = spawn("mosquitto_sub", [...address, "-t", "#", "-F", "%j"]);
      t.after(() => client.kill("SIGKILL"));
      /** @type {Map<string, string[]>} */
      const heard = new Map();
      const all = (topic) => heard.get(topic) ?? [];
      createInterface(client.stdout).on("line", (line) => {
        const { topic, payload } = JSON.parse(line);
        heard.set(topic, [...all(topic), payload ?? ""]);
      });
      await eventually("the subscription", async () => {
        await broker.publish(`probe/${client.pid}`, "");
        return heard.has(`probe/${client.pid}`);
      });
      return {
        all,
        topics: () => [...heard.keys()].filter((topic) => all(topic).at(-1)).sort(),
        /**
         * Waits until the topic's newest payload is that text, or is JSON that passes that test.
         * @param {string} topic
         * @param {string | ((json: any) => unknown)} [wanted]
         */
        async newest(topic, wanted = () => true) {
          const fits = (text) =>
            typeof wanted === "string" ? text === wanted : text && wanted(JSON.parse(text));
          await eventually(`${topic} to be ${wanted}`, () => fits(all(topic).at(-1)));
          return typeof wanted === "string" ? wanted : JSON.parse(all(topic).at(-1));
        },
      };
    },
  };
  await broker.start();
  return broker;
}

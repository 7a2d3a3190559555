// What the tests of the MQTT bridge share.

import assert from "node:assert/strict";

import { startDaemon } from "../../support/node/daemon.js";
import { reading } from "../../support/node/fleet.js";
import { eventually } from "../../support/node/process.js";

export const START = 1_700_000_000;
export const CONNECTED = /MQTT: connected to/;

/** A rule for the messages of `steps`, which each hold a whole step of the group "lab". */
export const FLEET = { fleet: { topic: "fleet", value: "v.*", time: "t", group: "lab" } };

/** @type {(from: number, count: number) => {t: number, v: Record<string, number>}[]} */
export const steps = (from, count) =>
  Array.from({ length: count }, (_, i) => ({
    t: START + from + i,
    v: { a: reading(0, from + i), b: reading(1, from + i), c: reading(2, from + i) },
  }));

/**
 * A daemon that has connected, unless it is to log something else.
 * @param {import("node:test").TestContext} t
 * @param {object} settings
 */
export async function startBridge(t, settings, logged = CONNECTED, env = []) {
  const daemon = await startDaemon(t, settings, { env });
  await daemon.awaitLog(logged);
  const path = (group, rest = "") => `/api/v1/groups/${encodeURIComponent(group)}${rest}`;
  /** @param {string} series Without "fusion_mqtt_". */
  const metric = async (series) => {
    const lines = (await daemon.request("/metrics")).text.split("\n");
    return Number(lines.find((line) => line.startsWith(`fusion_mqtt_${series} `))?.split(" ")[1]);
  };
  const ingest = async (group, body) => {
    const { status, text } = await daemon.request(path(group, "/ingest"), { body });
    assert.equal(status, 200, text);
  };
  const bridge = {
    ...daemon,
    metric,
    ingest,
    count: (outcome) => metric(`messages_total{outcome="${outcome}"}`),
    group: async (group) => (await daemon.request(path(group))).json,
    /** Waits for that many values to be accepted, and fails if there are more. */
    async accepted(count) {
      const accepted = () => metric('values_total{outcome="accepted"}');
      await eventually(`${count} values`, async () => (await accepted()) >= count);
      assert.equal(await accepted(), count);
    },
    /** Closes the group's steps, and returns its history. */
    async history(group) {
      await ingest(group, { flush: true });
      const query = "/decisions?include_inputs=true&page_size=10000";
      return (await daemon.request(path(group, query))).json;
    },
    /** The last reading of each sensor. */
    async readings(group) {
      const { sensors, inputs } = await bridge.history(group);
      const last = (i) => inputs.findLast(({ readings }) => readings[i] !== null).readings[i];
      return Object.fromEntries(sensors.map((name, i) => [name, +last(i).toFixed(3)]));
    },
    /** Waits until "lab" has those steps, and holds it against a group that is sent them once. */
    async expectSteps(count) {
      await eventually(`step ${count}`, async () => {
        const { decision, open_steps } = await bridge.group("lab");
        return Number(decision?.time_ns.slice(0, -9)) + open_steps >= START + count - 1;
      });
      const readings = steps(0, count).flatMap(({ t, v }) =>
        Object.entries(v).map(([sensor, value]) => ({ sensor, value, time_ns: `${t}000000000` })),
      );
      const unbroken = `unbroken-${count}`;
      await ingest(unbroken, { readings });
      const history = await bridge.history("lab");
      assert.equal(history.decisions.length, count);
      assert.deepEqual(history, await bridge.history(unbroken));
    },
  };
  return bridge;
}

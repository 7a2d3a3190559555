// What the bridge reads and publishes while nothing fails.

import assert from "node:assert/strict";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { parse } from "yaml";

import { frames } from "../../support/node/fleet.js";
import { startBroker } from "../../support/node/mosquitto.js";
import { buildPath, eventually, run, sourcePath, tempDir } from "../../support/node/process.js";
import { FLEET, START, startBridge, steps } from "./bridge.js";

/** The first block of code on a page that has that text. */
const example = (page, text) =>
  [...readFileSync(sourcePath(page), "utf8").matchAll(/^```\w+\n([^]*?)^```/gm)]
    .map((match) => match[1])
    .find((block) => block.includes(text));

async function startPair(t, { mqtt, ...settings } = {}) {
  const broker = await startBroker(t);
  const daemon = await startBridge(t, { ...settings, mqtt: { ...mqtt, url: broker.url } });
  return { broker, daemon };
}

const startExample = (t, text) => startPair(t, parse(example("docs/mqtt.md", text)));

describe("the MQTT bridge", { concurrency: 4 }, () => {
  test("the README's lines give a fused value", async (t) => {
    const broker = await startBroker(t);
    const folder = tempDir();
    mkdirSync(join(folder, "build"));
    symlinkSync(buildPath("bin"), join(folder, "build/bin"));
    for (const client of ["mosquitto_pub", "mosquitto_sub"]) {
      writeFileSync(join(folder, client), `-h 127.0.0.1\n-p ${broker.port}\n`);
    }
    const local = `${broker.url} --listen 127.0.0.1:0 --http 127.0.0.1:0`;
    const lines = example("README.md", "--mqtt").replace("mqtt://localhost", local);
    const script = `cd "$0"; export XDG_CONFIG_HOME="$0"; trap 'kill $!; wait' EXIT\n${lines}`;
    const { code, out, err } = await run(["timeout", "90", "sh", "-ec", script, folder]);
    assert.equal(code, 0, err);
    const { value } = JSON.parse(out);
    assert.ok(value > 21.39 && value < 21.61, out);
  });

  test("the default topics carry readings, labels and covariates, in every form", async (t) => {
    const { broker, daemon } = await startPair(t, { defaults: { lateness: "1h" } });
    const times = {
      seconds: START + 0.5,
      millis: START * 1e3,
      micros: String(START * 1e6),
      "floor/text": "2023-11-14T23:13:20+01:00",
    };
    for (const [sensor, time] of Object.entries(times)) {
      await broker.publish(`fusion/in/lab/${sensor}`, { value: sensor.length, time });
    }
    await broker.publish("fusion/in/lab/nanos", { value: "5", time_ns: `${START}000000000` });
    await broker.publish("fusion/covariate/lab/humidity", { value: 40, time: START });
    await broker.publish("fusion/label/lab", { value: 6.5, time: START });
    const bare = { a: " -1.5e1\n", b: "ON", c: "off", d: "true", e: "CLOSED", f: "unavailable" };
    for (const [sensor, payload] of Object.entries(bare)) {
      await broker.publish(`fusion/in/bare/${sensor}`, payload);
    }
    await daemon.accepted(13);

    assert.deepEqual(await daemon.readings("bare"), { a: -15, b: 1, c: 0, d: 1, e: 0 });
    const { decisions, inputs } = await daemon.history("lab");
    assert.deepEqual(
      decisions.map(({ time_ns, sensor_count }) => [time_ns, sensor_count]),
      [[`${START}000000000`, 5]],
    );
    assert.equal(inputs[0].label, 6.5);
    assert.equal((await daemon.readings("lab"))["floor/text"], 10);
    assert.deepEqual((await daemon.group("lab")).settings.fusion.covariates, ["humidity"]);
  });

  test("the manual's rules read Tasmota", async (t) => {
    const { broker, daemon } = await startExample(t, "tasmota:");
    const Time = "2024-05-01T12:00:00";
    const AM2301 = { Temperature: 21.4, Humidity: 48, DewPoint: 9.9 };
    await broker.publish("tele/plug/SENSOR", { Time, ENERGY: { Power: 12 } });
    await broker.publish("tele/porch/SENSOR", { Time, AM2301, TempUnit: "C" });
    await broker.publish("tele/shed/SENSOR", {
      Time,
      "DS18B20-1": { Id: "01144A0CB2AA", Temperature: 21.1 },
      "DS18B20-2": { Id: "01144A0CB2AB", Temperature: 21.9 },
    });
    await daemon.accepted(4);
    const sensors = await daemon.readings("outdoors");
    assert.deepEqual(sensors, {
      "porch/AM2301": 21.4,
      "shed/DS18B20-1": 21.1,
      "shed/DS18B20-2": 21.9,
      humidity: 48,
    });
    const [{ name, value }] = (await daemon.request("/api/v1/groups/outdoors/reputation")).json
      .covariates;
    assert.deepEqual([name, value], ["humidity", 48]);
    assert.deepEqual([await daemon.count("unmatched"), await daemon.count("invalid")], [1, 0]);
  });

  test("the manual's rules read Zigbee2MQTT", async (t) => {
    const { broker, daemon } = await startExample(t, "zigbee2mqtt/");
    await broker.publish("zigbee2mqtt/bridge/state", { state: "online" });
    await broker.publish("zigbee2mqtt/kitchen/shelf", { temperature: 21.4, linkquality: 120 });
    await broker.publish("zigbee2mqtt/kitchen/motion", { occupancy: true, temperature: 23 });
    await daemon.accepted(3);
    assert.deepEqual(await daemon.readings("kitchen"), { shelf: 21.4, motion: 23 });
    assert.deepEqual(await daemon.readings("presence"), { "kitchen/motion": 1 });
  });

  test("the manual's rules read ESPHome", async (t) => {
    const { broker, daemon } = await startExample(t, "esphome:");
    await broker.publish("attic/sensor/pm25/state", "12.5", "--retain");
    await broker.publish("cellar/sensor/pm25/state", "nan", "--retain");
    await broker.publish("station/sensor/reference_pm25/state", "11.0", "--retain");
    await daemon.accepted(3);
    assert.deepEqual(await daemon.readings("dust"), { attic: 12.5 });
  });

  test("a bad message is counted and named, and stops nothing", async (t) => {
    const rules = { ...FLEET, plain: { topic: "plain/+", value: "list.1", group: "$1" } };
    const { broker, daemon } = await startPair(t, { mqtt: { rules, write_groups: ["la*"] } });
    const bad = [
      ["fusion/in/lab/a", "21,4", /"21,4" is not a number/],
      ["fusion/in/lab/b", { temperature: 1 }, /no key "value"/],
      ["fusion/in/lab/c", { value: 1, time: "2024-05-01T12:00:00" }, /with a zone/],
      ["fusion/in/lab/d", { value: 1, time: 12345 }, /time is 12345/],
      ["fusion/in/lab/e", "[".repeat(100000) + "]".repeat(100000), /value is an array/],
      ["fusion/in/lab/f", "1".repeat(300000), /300000 bytes; the limit/],
      ["fusion/in/lab/%FF", "1", /not.* UTF-8/],
      ["fusion/in/lab", "1", /sensor's name is empty/],
      ["plain/lab", "{", /rule "plain": "{" is not JSON/],
      ["fleet", { t: START, v: { a: "warm", b: 2 } }, /rule "fleet": its value is "warm"/],
    ];
    for (const [topic, payload] of [...bad, bad[0]]) await broker.publish(topic, payload);
    await broker.publish("fusion/in/secret/a", 1);
    await broker.publish("fusion/in/late/a", { value: 1, time: 5e9 });
    await broker.publish("plain/last", { list: [1, 2] });
    await daemon.accepted(2);

    await daemon.awaitLog(/group "late": it refused 1 of 1 values/);
    const lines = daemon.log().split("\n");
    for (const [topic, , cause] of bad) {
      const named = lines.filter((line) => line.includes(`topic "${topic}"`));
      assert.equal(named.length, 1, topic);
      assert.match(named[0], cause);
    }
    assert.match(daemon.log(), /"secret" is not among mqtt.write_groups/);
    assert.deepEqual([await daemon.count("invalid"), await daemon.count("forbidden")], [11, 1]);
    assert.equal(await daemon.metric('values_total{outcome="refused"}'), 1);
    assert.match((await daemon.group("secret")).error, /no group/);
    assert.deepEqual(await daemon.readings("lab"), { b: 2 });
    assert.deepEqual(await daemon.readings("last"), { last: 2 });
  });

  test("neither a retained message nor its own output is read, under any rule", async (t) => {
    const broker = await startBroker(t);
    await broker.publish("old", 99, "--retain");
    const rules = { all: { topic: "#", group: "all" } };
    const daemon = await startBridge(t, { mqtt: { url: broker.url, rules, home_assistant: true } });
    const heard = await broker.listen();
    await broker.publish("new", 1);
    await daemon.accepted(1);
    assert.deepEqual(await daemon.readings("all"), { new: 1 });
    await heard.newest("homeassistant/binary_sensor/fusiond-fusion/all-sensor-new/config");
    await broker.publish("new", { value: 1, time: Date.now() + 5000 });
    await daemon.accepted(2);
    assert.deepEqual([await daemon.count("stale"), await daemon.count("invalid")], [1, 0]);
    assert.ok((await daemon.count("own")) >= 5);
  });

  test("rules that overlap, or that a reload has replaced, bring no message twice", async (t) => {
    const rule = (topic) => ({ topic, group: "lab", sensor: topic });
    const rules = { one: rule("a/+/c"), two: rule("a/b/+") };
    const { broker, daemon } = await startPair(t, { mqtt: { rules } });
    await broker.publish("a/b/c", 1);
    await broker.publish("fusion/in/lab/end", 1);
    await daemon.accepted(3);
    await daemon.reload({ mqtt: { url: broker.url, rules: { three: rule("a/#") } } });
    await broker.publish("a/b/c", 1);
    await broker.publish("fusion/in/lab/end", 1);
    await daemon.accepted(5);
    assert.equal(await daemon.count("taken"), 4);
  });

  test("every decision of a new group is published, and a small queue drops nothing", async (t) => {
    const { broker, daemon } = await startPair(t, {
      mqtt: { rules: FLEET, max_queue_bytes: 4096 },
    });
    const heard = await broker.listen();
    await broker.publish("fleet", steps(0, 300));
    await daemon.accepted(900);
    const { decisions } = await daemon.history("lab");
    await heard.newest("fusion/out/lab", ({ time_ns }) => time_ns === decisions[299].time_ns);
    const timeOf = ({ time_ns }) => new Date(time_ns / 1e6).toISOString().replace(".000", "");
    assert.deepEqual(
      heard.all("fusion/out/lab").map((text) => JSON.parse(text)),
      decisions.map((decision) => ({ time: timeOf(decision), ...decision })),
    );
    await heard.newest("fusion/status/lab", "offline");
  });

  test("the output skips a long backfill, and follows a rewind and a new prefix", async (t) => {
    const { broker, daemon } = await startPair(t);
    const heard = await broker.listen();
    const isStep = (step) => (decision) => decision.time_ns === `${START + step}000000000`;
    await daemon.ingest("lab", frames(["a"], { count: 15000 }));
    await heard.newest("fusion/out/lab", isStep(14999));
    assert.equal(heard.all("fusion/out/lab").length, 1);

    const body = { time_ns: `${START + 100}000000000` };
    assert.equal((await daemon.request("/api/v1/groups/lab/rewind-clock", { body })).status, 200);
    await heard.newest("fusion/out/lab", isStep(99));
    await daemon.ingest("lab", frames(["a"], { from: 100, count: 1 }));
    await heard.newest("fusion/out/lab", isStep(100));

    await daemon.reload({ mqtt: { url: broker.url, prefix: "site/2" } });
    await heard.newest("site/2/out/lab", isStep(100));
    await heard.newest("fusion/status", "offline");
    await eventually("the old topics to go", () => !/fusion\/\w+\/lab/.test(heard.topics()));
  });

  test("faults and alarms are retained and announced, and go with their group", async (t) => {
    const { broker, daemon } = await startPair(t, {
      mqtt: {
        prefix: "site",
        home_assistant: true,
        stale_after: "0s",
        units: { "hall/1": "°C" },
        publish_groups: ["hall*", "door"],
      },
      groups: { door: { kind: "detection", quorum: 2 } },
    });
    const live = await broker.listen();
    const names = ["a", "b", "c", "d+#"];
    await daemon.ingest("private", frames(names, { count: 1 }));
    await daemon.ingest("hall/1", frames(names, { count: 200 }));
    await daemon.ingest("hall/1", frames(names, { from: 200, count: 200, stuck: "d+#" }));
    const door = (values) => daemon.ingest("door", { frames: { sensors: ["x", "y"], values } });
    await door([0, 0]);
    await live.newest("site/alarm/door", "OFF");
    await door([1, 1]);
    await live.newest("site/alarm/door", "ON");
    await live.newest("site/status/door", "online");
    await door([0, null]);
    await live.newest("site/out/door", ({ value }) => value === null);
    await live.newest("site/status/door", "offline");
    await live.newest("site/sensor/hall%2F1/d%2B%23", ({ state }) => state === "stuck");
    const config = (component, id) => `homeassistant/${component}/fusiond-site/${id}/config`;
    await live.newest(config("binary_sensor", "hall_2f1-reference"));
    await live.newest("site/status/hall%2F1", "online");

    const late = await broker.listen();
    const value = await late.newest(config("sensor", "hall_2f1-value"));
    assert.deepEqual([value.unit_of_measurement, value.device.name], ["°C", "hall/1"]);
    assert.ok((await late.newest(value.state_topic)).value > 10);
    assert.equal(value.availability.length, 2);
    for (const { topic } of value.availability) await late.newest(topic, "online");
    const alarm = await late.newest(config("binary_sensor", "door-alarm"));
    await late.newest(alarm.state_topic, "ON");
    for (const [id, problem] of [
      ["a", false],
      ["d_2b_23", true],
    ]) {
      const entity = await late.newest(config("binary_sensor", `hall_2f1-sensor-${id}`));
      assert.equal(entity.device_class, "problem");
      assert.equal((await late.newest(entity.state_topic)).problem, problem);
    }
    assert.doesNotMatch(late.topics().join(), /private/);

    await daemon.request("/api/v1/groups/door/sensors/x", { method: "DELETE" });
    await late.newest("site/sensor/door/x", "");
    await daemon.request("/api/v1/groups/hall%2F1", { method: "DELETE" });
    await daemon.reload({ mqtt: { url: broker.url, prefix: "site", publish_groups: ["hall*"] } });
    await eventually("the topics to be cleared", () => late.topics().join() === "site/status");
  });
});

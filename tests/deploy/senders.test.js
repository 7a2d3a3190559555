// Runs a real Prometheus and a real vmagent, each with its shipped configuration, against one daemon's
// outage, a series for a group that the token does not cover, and series that collide.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { parse } from "yaml";

import { caller, startDaemon } from "../support/node/daemon.js";
import { eventually, sourcePath, start, tempDir } from "../support/node/process.js";
import { startPrometheus } from "../support/node/prometheus.js";

const SCRAPE_INTERVAL = "200ms";
const SENSORS = ["a", "b", "c", "d", "e"];
// Three times the group's lateness.
const SCRAPES_IN_OUTAGE = 45;

const load = (file) => parse(readFileSync(sourcePath(`deploy/${file}`), "utf8"));
/** Each scrape of a thermometer reads a value of its own, so the history shows which are missing. */
const temperature = (scrape) => -18 - scrape / 1024;

/** Serves `text` of the count of scrapes. Its labels are those of the target, so `up` gets them. */
async function startTarget(t, labels, text) {
  const target = { scrapes: 0 };
  const server = createServer((_, response) => response.end(`${text(++target.scrapes)}\n`));
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => {
    server.close();
    server.closeAllConnections();
  });
  target.config = { labels, targets: [`127.0.0.1:${server.address().port}`] };
  return target;
}

/** The mistake of a user who also lets through the series that tell of each scrape. */
function keepHealthToo(rules) {
  rules.find(({ action }) => action === "keep").regex += "|up|scrape_.*";
  return rules;
}

function scrapeTargets(config, targets) {
  config.global = { scrape_interval: SCRAPE_INTERVAL };
  config.scrape_configs = [{ ...config.scrape_configs[0], static_configs: targets }];
  return config;
}

function startPrometheusFor(t, url, tokenFile, targets) {
  const config = scrapeTargets(load("prometheus/prometheus.yml"), targets);
  delete config.rule_files;
  const [remote] = config.remote_write;
  remote.url = `${url}/api/v1/write`;
  remote.authorization = { credentials_file: tokenFile };
  // Small batches, so that catching up takes many requests.
  Object.assign(remote.queue_config, { batch_send_deadline: "500ms", max_samples_per_send: 50 });
  keepHealthToo(remote.write_relabel_configs);
  return startPrometheus(t, config);
}

function startVmagentFor(t, url, tokenFile, targets) {
  const folder = tempDir();
  const save = (name, config) => {
    writeFileSync(join(folder, name), JSON.stringify(config));
    return join(folder, name);
  };
  return start(t, [
    "env",
    `FUSIOND_URL=${url}`,
    `FUSIOND_RELABEL=${save("relabel.yml", keepHealthToo(load("vmagent/relabel.yml")))}`,
    sourcePath("deploy/vmagent/vmagent.sh"),
    "-httpListenAddr=",
    `-promscrape.config=${save("scrape.yml", scrapeTargets(load("vmagent/scrape.yml"), targets))}`,
    `-remoteWrite.bearerTokenFile=${tokenFile}`,
    `-remoteWrite.tmpDataPath=${join(folder, "queue")}`,
  ]);
}

async function checkSender(t, startSender) {
  const [admin, writer] = [caller("admin"), caller("write", ["freezer"])];
  const settings = {
    auth: { callers: { admin: admin.settings, writer: writer.settings } },
    // No two scrapes of a sensor share a step, and no value stands in for a lost one.
    groups: { freezer: { step: "1ms", lateness: "3s", hold: "0s" } },
  };
  let daemon = await startDaemon(t, settings);
  const get = async (path) =>
    (await daemon.request(`/api/v1/groups/freezer${path}`, { headers: admin.headers })).json;

  const second = { on: false };
  const thermometer = (sensor) => (scrape) =>
    `room_temperature_celsius ${temperature(scrape)}` +
    (second.on && sensor === "a" ? '\nroom_temperature_celsius{probe="casing"} 35' : "");
  const targets = await Promise.all(
    SENSORS.map((sensor) => startTarget(t, { room: "freezer", sensor }, thermometer(sensor))),
  );
  const stray = await startTarget(t, { room: "vault", sensor: "x" }, thermometer("x"));
  const configs = [...targets, stray].map(({ config }) => config);
  await startSender(t, daemon.url, writer.settings.token_file, configs);

  /** For each sensor, the scrapes that the history has, oldest first. */
  const stored = async () => {
    const page = await get("/decisions?include_inputs=true&page_size=10000");
    return SENSORS.map((sensor) =>
      page.inputs
        .map(({ readings }) => readings[page.sensors.indexOf(sensor)])
        .filter(Number.isFinite)
        .map((value) => Math.round((-18 - value) * 1024)),
    );
  };
  /** Waits until all that has been scraped by now is decided, and checks that nothing else is. */
  const expectEveryScrape = async () => {
    const goals = targets.map(({ scrapes }) => scrapes + 1);
    const scrapes = await eventually("the sender to catch up", async () => {
      const found = await stored();
      return found.every((list, i) => list.at(-1) >= goals[i]) && found;
    });
    for (const list of scrapes) {
      assert.deepEqual(
        list,
        [...new Set(list)].sort((a, b) => a - b),
      );
      assert.ok(list[0] > 0, "a value came from another series");
    }
    const { dropped } = await get("");
    assert.equal(dropped.late, 0);
    return scrapes;
  };

  await t.test("a stray series and the targets' own series hold nothing up", async () => {
    await eventually("scrapes of the stray target", () => stray.scrapes > 2);
    await expectEveryScrape();
    assert.ok((await get("")).dropped.collision > 0);
    assert.match(daemon.log(), /remote write: group "(vault|freezer)"/);
  });

  await t.test("a second series for a sensor is refused, and the first goes on", async () => {
    second.on = true;
    await expectEveryScrape();
    second.on = false;
  });

  await t.test("nothing that was scraped during an outage is lost", async (t) => {
    const before = targets.map(({ scrapes }) => scrapes);
    await daemon.stop("SIGKILL");
    await eventually("the outage to end", () => targets[0].scrapes > before[0] + SCRAPES_IN_OUTAGE);
    const place = { http: `127.0.0.1:${daemon.port}`, data_dir: daemon.dataDir };
    daemon = await startDaemon(t, { ...settings, ...place });
    for (const [i, list] of (await expectEveryScrape()).entries()) {
      const since = list.filter((scrape) => scrape > before[i]);
      // On a busy machine a scrape may time out, and the sender itself then has no sample of it.
      t.diagnostic(`${SENSORS[i]}: ${since.length} of ${since.at(-1) - before[i]} scrapes`);
      assert.ok(since.length >= 0.9 * (since.at(-1) - before[i]));
    }
  });
}

test("Prometheus", (t) => checkSender(t, startPrometheusFor));
test("vmagent", (t) => checkSender(t, startVmagentFor));

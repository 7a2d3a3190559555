import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { test } from "node:test";
import { parse } from "yaml";

import { startDaemon } from "../support/node/daemon.js";
import { reading, truth } from "../support/node/fleet.js";
import { eventually, run, sourcePath } from "../support/node/process.js";
import { startPrometheus } from "../support/node/prometheus.js";

// A real interval, such as 15000, makes the same test take some six minutes.
const SCRAPE_MS = Number(process.env.FUSIOND_SCRAPE_MS ?? 500);
const THERMOMETERS = 5;

/** Serves one line of metrics, made anew for each scrape. Returns its address. */
async function startExporter(t, line) {
  const server = createServer((_, response) => response.end(`${line(Date.now() / SCRAPE_MS)}\n`));
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => {
    server.close();
    server.closeAllConnections();
  });
  return `127.0.0.1:${server.address().port}`;
}

/** Each is a target of its own, so Prometheus staggers their scrapes. */
function startRoom(t, faults) {
  const thermometer = (i) => (step) => {
    const value = faults.stuck === i ? 21 : reading(i, step / 4);
    return `room_temperature_celsius{room="lab",sensor="t${i}"} ${value}`;
  };
  const lines = Array.from({ length: THERMOMETERS }, (_, i) => thermometer(i));
  lines.push((step) => `room_reference_celsius{room="lab"} ${truth(step / 4)}`);
  return Promise.all(lines.map((line) => startExporter(t, line)));
}

/** The shipped example, with other addresses and intervals. Its batching stays the default. */
function exampleConfig(daemon, exporters) {
  const config = parse(readFileSync(sourcePath("deploy/prometheus/prometheus.yml"), "utf8"));
  config.global = { scrape_interval: `${SCRAPE_MS}ms`, evaluation_interval: "1s" };
  config.rule_files = [sourcePath("deploy/prometheus/alerts.yml")];
  const [room, fusiond] = config.scrape_configs;
  room.static_configs[0].targets = exporters;
  // Under two names, the daemon looks like a pair of replicas.
  fusiond.static_configs[0].targets = [`127.0.0.1:${daemon.port}`, `localhost:${daemon.port}`];
  fusiond.scrape_interval = "2s";
  config.remote_write[0].url = `${daemon.url}/api/v1/write`;
  return config;
}

function grafanaQueries(group) {
  const { panels } = JSON.parse(readFileSync(sourcePath("deploy/grafana/fusiond.json"), "utf8"));
  const queries = panels.flatMap((panel) => panel.targets.map((target) => target.expr));
  return queries.map((query) =>
    query.replaceAll("$group", group).replaceAll("$__rate_interval", "1m"),
  );
}

test("promtool tests the alert rules", async () => {
  const { code, out, err } = await run([
    "promtool",
    "test",
    "rules",
    sourcePath("tests/deploy/alerts_test.yml"),
  ]);
  assert.equal(code, 0, out + err);
});

test("a real Prometheus feeds the daemon, and scrapes it", async (t) => {
  const daemon = await startDaemon(t, {
    remote_write: { step: `${SCRAPE_MS}ms` },
    // The door is written once, and must show its alarm however long the test takes.
    metrics: { stale_after: "0s" },
    groups: { door: { kind: "detection" } },
  });
  const door = { frames: { sensors: ["a", "b"], values: [0, 0] } };
  await daemon.request("/api/v1/groups/door/ingest", { body: door });
  const faults = {};
  const prometheus = await startPrometheus(t, exampleConfig(daemon, await startRoom(t, faults)));
  const awaitSeries = (query) =>
    eventually(
      query,
      async () => {
        const series = await prometheus.query(query);
        return series.length > 0 && series;
      },
      600 * SCRAPE_MS,
    );

  await t.test("its decisions lie among the readings, and no alert fires", async () => {
    await awaitSeries('fusion_labels_total{group="lab"} > 5');
    const [{ value }] = await awaitSeries('fusion_decision{group="lab"}');
    assert.ok(value > 15 && value < 25, `${value}`);
    assert.deepEqual(await prometheus.query('ALERTS{alertstate="firing"}'), []);
  });

  await t.test("the shipped alert fires for the sensor that sticks", async () => {
    faults.stuck = 3;
    const alerts = await awaitSeries('ALERTS{alertname="FusionSensorStuck",alertstate="firing"}');
    assert.deepEqual(
      alerts.map(({ labels }) => [labels.group, labels.sensor]),
      [["lab", "t3"]],
    );
  });

  await t.test("no sample came too late", async () => {
    const { dropped, sensor_count, steps } = (await daemon.request("/api/v1/groups/lab")).json;
    t.diagnostic(`${steps} steps; refused: ${JSON.stringify(dropped)}`);
    assert.deepEqual([sensor_count, dropped.late], [THERMOMETERS, 0]);
  });

  await t.test(
    "every query of the Grafana dashboard returns data, and a group's only once",
    async () => {
      const queries = grafanaQueries("lab");
      assert.ok(queries.length > 10);
      for (const query of queries) {
        const asked = query.includes("fusion_alarm") ? query.replace("lab", "door") : query;
        const series = await awaitSeries(asked);
        const folded = series.every(({ labels }) => !labels.instance);
        assert.equal(folded, query.includes("group="), query);
      }
    },
  );
});

// A real Prometheus on a free loopback port.

import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";

import { request } from "./daemon.js";
import { start, tempDir } from "./process.js";

// Prometheus does not tell which port it took for port 0.
async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/**
 * @param {import("node:test").TestContext} t
 * @param {object} config As in prometheus.yml.
 */
export async function startPrometheus(t, config) {
  const folder = tempDir();
  const address = `127.0.0.1:${await freePort()}`;
  writeFileSync(join(folder, "prometheus.yml"), JSON.stringify(config));
  const child = start(t, [
    "prometheus",
    `--config.file=${join(folder, "prometheus.yml")}`,
    `--storage.tsdb.path=${join(folder, "data")}`,
    `--web.listen-address=${address}`,
  ]);
  await child.awaitLog(/Server is ready/);
  return {
    log: child.log,
    /**
     * @param {string} query
     * @returns {Promise<{labels: Record<string, string>, value: number}[]>}
     */
    async query(query) {
      const parameters = new URLSearchParams({ query });
      const { json } = await request(`http://${address}/api/v1/query?${parameters}`);
      if (json.status !== "success") throw new Error(`${query}: ${json.error}`);
      return json.data.result.map(({ metric, value }) => ({ labels: metric, value: +value[1] }));
    },
  };
}

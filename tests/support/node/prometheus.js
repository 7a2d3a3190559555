// A real Prometheus on a free loopback port.

import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { request } from "./daemon.js";
import { start, tempDir } from "./process.js";

/**
 * @param {import("node:test").TestContext} t
 * @param {object} config As in prometheus.yml.
 */
export async function startPrometheus(t, config) {
  const folder = tempDir();
  writeFileSync(join(folder, "prometheus.yml"), JSON.stringify(config));
  const child = start(t, [
    "prometheus",
    `--config.file=${join(folder, "prometheus.yml")}`,
    `--storage.tsdb.path=${join(folder, "data")}`,
    "--web.listen-address=127.0.0.1:0",
  ]);
  const [, address] = await child.awaitLog(/"Listening on" address=(\S+)\n/);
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

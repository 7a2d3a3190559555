// A real fusiond on free loopback ports, and a client for its HTTP port.

import { writeFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";

import { buildPath, eventually, start, tempDir } from "./process.js";

/**
 * Unlike fetch, it may set any header. A body that is not text or bytes is sent as JSON.
 * @param {string} url
 * @param {https.RequestOptions & {body?: unknown}} [options]
 */
export function request(url, { body, ...options } = {}) {
  const bytes = typeof body === "object" && !Buffer.isBuffer(body) ? JSON.stringify(body) : body;
  const method = body === undefined ? "GET" : "POST";
  return new Promise((done, fail) => {
    const client = url.startsWith("https") ? https : http;
    const answer = async (response) => {
      const { statusCode: status, headers } = response;
      const text = String(await buffer(response));
      const isJson = text && headers["content-type"] === "application/json";
      return { status, headers, text, json: isJson ? JSON.parse(text) : undefined };
    };
    client
      .request(url, { method, agent: false, ...options }, (response) => done(answer(response)))
      .on("error", fail)
      .end(bytes);
  });
}

/**
 * Returns once the daemon is ready.
 * @param {import("node:test").TestContext} t
 * @param {object} [settings] As in its configuration file.
 * @param {{env?: string[], program?: string, flags?: string[]}} [options] Each of `env` is NAME=VALUE.
 */
export async function startDaemon(t, settings = {}, options = {}) {
  const { env = [], program = buildPath("bin/fusiond"), flags = [] } = options;
  const folder = tempDir();
  const file = join(folder, "fusiond.yaml");
  const base = { listen: "127.0.0.1:0", http: "127.0.0.1:0", data_dir: join(folder, "data") };
  writeFileSync(file, JSON.stringify({ ...base, ...settings }));
  const launcher = env.length ? ["env", ...env] : [];
  const child = start(t, [...launcher, program, "--config", file, ...flags]);
  const [, grpc, url] = await child.awaitLog(/ready: gRPC on (\S+), .* at (\S+)\/\n/);
  return {
    ...child,
    file,
    grpc,
    url,
    port: Number(new URL(url).port),
    dataDir: base.data_dir,
    /** @type {typeof request} */
    request: (path, options) => request(url + path, options),
    /**
     * Returns what the daemon logged until it had taken or refused the changes.
     * @param {object} changes
     */
    reload(changes) {
      const before = child.log().length;
      writeFileSync(file, JSON.stringify({ ...base, ...settings, ...changes }));
      child.signal("SIGHUP");
      return eventually(
        "the reload",
        () =>
          child
            .log()
            .slice(before)
            .match(/[^]* reload.*\n/)?.[0],
      );
    },
  };
}

/**
 * An entry of `auth.callers`, and the headers that prove it.
 * @param {string} role
 * @param {string[]} [groups]
 */
export function caller(role, groups) {
  const token = `a-token-for-the-${role}-role-${groups ?? "all"}`;
  const file = join(tempDir(), "token");
  writeFileSync(file, token, { mode: 0o600 });
  const headers = { Authorization: `Bearer ${token}` };
  return { token, headers, settings: { token_file: file, role, groups } };
}

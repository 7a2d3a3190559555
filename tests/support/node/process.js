// Child processes, temporary folders, ports and waiting. Each ends with the test that asked for it.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { fileURLToPath } from "node:url";

/** @typedef {import("node:test").TestContext} TestContext */

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));

/** @param {string} relative */
export const sourcePath = (relative) => join(ROOT, relative);
/** @param {string} relative */
export const buildPath = (relative) =>
  resolve(ROOT, process.env.FUSIOND_BUILD ?? "build", relative);

const scratch = mkdtempSync(join(tmpdir(), "fusiond-test-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }));

export const tempDir = () => mkdtempSync(join(scratch, "d"));

let nextPort = 10000 + (process.pid % 300) * 64;

/** A port below those that the system gives to outgoing connections, so a server can return to it. */
export async function freePort() {
  for (;;) {
    const port = nextPort++;
    const probe = createServer().listen(port, "127.0.0.1");
    try {
      await once(probe, "listening");
    } catch {
      continue;
    }
    await once(probe.close(), "close");
    return port;
  }
}

/**
 * Ends the script so that ctest lists it as skipped.
 * @param {string} reason
 */
export function skipScript(reason) {
  console.log(`Skipped: ${reason}`);
  process.exit(77);
}

/**
 * Asks until the answer is truthy, and returns it.
 * @template T
 * @param {string} what What is awaited, for the failure.
 * @param {() => T | Promise<T>} ask
 * @param {number} [patienceMs]
 */
export async function eventually(what, ask, patienceMs = 90000) {
  for (const deadline = Date.now() + patienceMs; Date.now() < deadline; await pause(100)) {
    const answer = await ask();
    if (answer) return answer;
  }
  throw new Error(`gave up waiting for ${what}`);
}

/**
 * @param {string[]} command
 * @param {string} [input]
 * @returns {Promise<{code: number | string, out: string, err: string}>}
 */
export function run([program, ...args], input = "") {
  return new Promise((done) => {
    const child = execFile(program, args, (error, out, err) =>
      done({ code: error ? (error.code ?? error.signal) : 0, out, err }),
    );
    child.stdin.on("error", () => {}).end(input);
  });
}

/**
 * Returns what it printed.
 * @param {string[]} command
 */
export async function succeed(...command) {
  const { code, out, err } = await run(command);
  assert.equal(code, 0, `${command.join(" ")}: ${out}${err}`);
  return out;
}

/**
 * @param {TestContext} t
 * @param {string[]} command
 */
export function start(t, [program, ...args]) {
  const child = spawn(program, args, { stdio: ["ignore", "ignore", "pipe"] });
  const ended = once(child, "close");
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  /** @param {NodeJS.Signals} signal */
  const stop = async (signal) => {
    child.kill(signal);
    return (await ended)[0];
  };
  t.after(() => stop("SIGKILL"));
  return {
    stop,
    log: () => log,
    /** @param {NodeJS.Signals} signal */
    signal: (signal) => child.kill(signal),
    /** @param {RegExp} pattern */
    awaitLog: (pattern) =>
      eventually(`${program} to log ${pattern}`, () => {
        if (child.exitCode !== null || child.signalCode)
          throw new Error(`${program} has ended:\n${log}`);
        return log.match(pattern);
      }),
  };
}

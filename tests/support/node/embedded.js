// The embedded example, as a program outside the project uses it.

import assert from "node:assert/strict";
import { join } from "node:path";

import { startDaemon } from "./daemon.js";
import { succeed, tempDir } from "./process.js";

/**
 * Builds its two programs, and runs them.
 * @param {import("node:test").TestContext} t
 * @param {string} source The example's folder.
 * @param {string} prefix Where the package is installed.
 */
export async function checkEmbeddedExample(t, source, prefix) {
  const build = tempDir();
  await succeed("cmake", "-S", source, "-B", build, "-GNinja", `-DCMAKE_PREFIX_PATH=${prefix}`);
  await succeed("cmake", "--build", build);

  const fused = Number(await succeed(join(build, "embedded")));
  assert.ok(fused >= 21 && fused <= 21.2, `the wild sensor moved it to ${fused}`);

  const daemon = await startDaemon(t);
  const body = { frames: { sensors: ["door"], values: [7.5] } };
  assert.equal((await daemon.request("/api/v1/groups/lab/ingest", { body })).status, 200);
  assert.equal(await succeed(join(build, "ask"), daemon.grpc, "lab"), "7.5\n");
}

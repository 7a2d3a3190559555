import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { startDaemon } from "../support/node/daemon.js";
import { checkInstalledManual } from "../support/node/manual.js";
import { buildPath, run, sourcePath, succeed, tempDir } from "../support/node/process.js";

test("programs build against the installed package, and run", async (t) => {
  const [prefix, build] = [tempDir(), tempDir()];
  await succeed("cmake", "--install", buildPath("."), "--prefix", prefix);
  const manual = join(prefix, "share/doc/fusiond");
  checkInstalledManual(manual);
  const isInstalled = (header) => existsSync(join(prefix, "include/fusiond", header));
  for (const header of ["client/api/writer.h", "core/journal/memory_archive.h"])
    assert.ok(isInstalled(header), header);
  for (const header of ["client/api/connection.h", "core/accuracy/select_for_accuracy.h"])
    assert.ok(!isInstalled(header), header);

  const source = join(manual, "client/examples/embedded");
  await succeed("cmake", "-S", source, "-B", build, "-GNinja", `-DCMAKE_PREFIX_PATH=${prefix}`);
  await succeed("cmake", "--build", build);

  const fused = Number(await succeed(join(build, "embedded")));
  assert.ok(fused >= 21 && fused <= 21.2, `the wild sensor moved it to ${fused}`);

  const daemon = await startDaemon(t);
  const body = { frames: { sensors: ["door"], values: [7.5] } };
  assert.equal((await daemon.request("/api/v1/groups/lab/ingest", { body })).status, 200);
  assert.equal(await succeed(join(build, "ask"), daemon.grpc, "lab"), "7.5\n");
});

test("an include that points the wrong way fails the build", async () => {
  const root = tempDir();
  const script = sourcePath("cmake/layers.cmake");
  for (const [include, complaint] of [
    ['"server/engine/engine.h"', /points the\s+wrong\s+way/],
    ["<thread>", /no\s+clock,\s+thread/],
  ]) {
    await succeed(
      "sh",
      "-c",
      'mkdir -p "$0/core" && echo "$1" > "$0/core/a.h"',
      root,
      `#include ${include}`,
    );
    const { code, err } = await run(["cmake", `-DSOURCE_DIR=${root}`, "-P", script]);
    assert.notEqual(code, 0);
    assert.match(err, complaint);
  }
});

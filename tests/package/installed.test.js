import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { checkEmbeddedExample } from "../support/node/embedded.js";
import { checkInstalledManual } from "../support/node/manual.js";
import { buildPath, run, sourcePath, succeed, tempDir } from "../support/node/process.js";

test("programs build against the installed package, and run", async (t) => {
  const prefix = tempDir();
  await succeed("cmake", "--install", buildPath("."), "--prefix", prefix);
  const manual = join(prefix, "share/doc/fusiond");
  checkInstalledManual(manual);
  const isInstalled = (header) => existsSync(join(prefix, "include/fusiond", header));
  for (const header of ["client/api/writer.h", "core/journal/memory_archive.h"])
    assert.ok(isInstalled(header), header);
  for (const header of ["client/api/connection.h", "core/accuracy/select_for_accuracy.h"])
    assert.ok(!isInstalled(header), header);

  await checkEmbeddedExample(t, join(manual, "client/examples/embedded"), prefix);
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

// killed/ holds the directory of a daemon of release 1.0.0 that was killed before its first
// snapshot, and what that daemon had made of its log. data.test.js wrote it. Never change it.

import assert from "node:assert/strict";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gunzipSync } from "node:zlib";

import { startDaemon } from "../support/node/daemon.js";
import { sourcePath, tempDir } from "../support/node/process.js";
import { assertReplayed } from "./unruly.js";

test("the log of release 1.0.0 applies under that release's rules", async (t) => {
  const sample = sourcePath("tests/upgrade/killed");
  const before = JSON.parse(gunzipSync(readFileSync(join(sample, "outcome.json.gz"))));
  assert.ok(Object.values(before).some(({ counters }) => counters.wrong_input > 0));
  const data_dir = join(tempDir(), "data");
  cpSync(join(sample, "data"), data_dir, { recursive: true });
  await assertReplayed(await startDaemon(t, { data_dir }), before);
});

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { freshManual, keysOf, MANUAL } from "../../scripts/settings_tables.js";
import { startDaemon } from "../support/node/daemon.js";
import { buildPath, run } from "../support/node/process.js";

/** KEY=VALUE for each key whose default is stated as a plain value. */
function statedDefaults(message) {
  const isPlain = ({ byDefault }) =>
    /^\S+$/.test(byDefault) && !/^(none|never|all)$/.test(byDefault);
  const plain = keysOf(message).filter(isPlain);
  assert.ok(plain.length > 20);
  return plain.map(({ key, byDefault }) => `${key}=${byDefault}`);
}

test("the manual's tables are those of the proto files", () => {
  assert.ok(readFileSync(MANUAL, "utf8") === freshManual(), "run ./dev format to renew them");
});

test("setting each key of the daemon to its stated default changes nothing", async () => {
  const check = (flags) => run([buildPath("bin/fusiond"), "--check-config", ...flags]);
  const flags = statedDefaults(".fusion.v1.DaemonConfig").map((text) => `--set=${text}`);
  assert.deepEqual(await check(flags), { ...(await check([])), code: 0 });
});

test("setting each key of a group to its stated default changes nothing", async (t) => {
  const daemon = await startDaemon(t);
  const create = async (path) =>
    (await daemon.request(`/api/v1/groups/${path}`, { method: "PUT" })).json;
  const query = statedDefaults(".fusion.v1.GroupSettings").map((text) => `settings.${text}`);
  const stated = await create(`stated?${query.join("&")}`);
  assert.ok(stated.settings, stated.error);
  assert.deepEqual(stated.settings, (await create("plain")).settings);
});

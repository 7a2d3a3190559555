// Asks a daemon of any release what it holds, and compares the answers.

import assert from "node:assert/strict";

export async function ask(daemon, path, body, method = body ? "POST" : "GET") {
  const { status, json, text } = await daemon.request(`/api/v1/${path}`, { body, method });
  assert.equal(status, 200, text);
  return json;
}

export async function historyOf(daemon, group) {
  const history = { decisions: [], inputs: [] };
  let token = "";
  do {
    const page = await ask(
      daemon,
      `groups/${group}/decisions?include_inputs=true&page_token=${encodeURIComponent(token)}`,
    );
    history.decisions.push(...page.decisions);
    history.inputs.push(...page.inputs);
    token = page.next_page_token;
  } while (token);
  return history;
}

/** Objects may have gained keys. */
export function assertHolds(actual, expected, place = "") {
  if (typeof expected !== "object" || expected === null)
    return assert.equal(actual, expected, `${place}: ${actual} for ${expected}`);
  assert.equal(actual?.length, expected.length, `the length of ${place}`);
  for (const [key, value] of Object.entries(expected))
    assertHolds(actual?.[key], value, `${place}/${key}`);
}

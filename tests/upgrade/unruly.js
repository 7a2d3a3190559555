// Traffic that releases treat differently: wrong clocks, backfills, and frames among readings. A
// later release must replay it from the log to the steps that the earlier one made of it.

import assert from "node:assert/strict";

import { ask, assertHolds, historyOf } from "./answers.js";

const SENSORS = ["a", "b", "c", "d", "e"];
const nanos = (seconds) => `${Math.round(seconds * 1000)}000000`;

/** Whole numbers below a limit. */
function seededRandom(seed) {
  let state = seed + 1;
  return (limit) => (state = (state * 48271) % 2147483647) % limit;
}

function* requestsOf(seed, now) {
  const below = seededRandom(seed * 7919);
  const sendsFrames = seed % 3 === 0;
  const wrongClock = () => [-40, -5, 4, 30, 600, 3000][below(6)];
  const clocks = SENSORS.map(() => (below(5) === 0 ? wrongClock() : 0));
  // Some end in the past, and some run on into the future.
  let time = now - [40, 2000, 100000][below(3)];
  for (let count = 0; count < 60; ++count) {
    if (below(15) === 0) clocks[below(5)] = below(2) === 0 ? 0 : wrongClock();
    time += below(20) === 0 ? 30 : below(3);
    const request = { flush: below(8) === 0 };
    if (sendsFrames !== (count > 0 && below(12) === 0)) {
      const times_ns = below(30) === 0 ? [] : [nanos(time + (below(25) === 0 ? wrongClock() : 0))];
      request.frames = { sensors: SENSORS, times_ns, values: SENSORS.map(() => 20 + below(9)) };
    } else {
      const length = below(10) === 0 ? 12 : 1;
      const senders = SENSORS.filter((_, i) => below(i + 2) < 2);
      request.readings = senders.flatMap((sensor) =>
        Array.from({ length }, (_, step) => ({
          sensor,
          value: 20 + count + step,
          time_ns: nanos(time + step + clocks[SENSORS.indexOf(sensor)] + below(1000) / 1000),
        })),
      );
    }
    if (below(4) === 0) request.labels = [{ time_ns: nanos(time - below(10)), value: 20 + count }];
    yield request;
  }
}

export async function sendUnrulyTraffic(daemon, groups) {
  const now = Math.floor(Date.now() / 1000);
  for (let seed = 0; seed < groups; ++seed) {
    const settings = {
      step: "1s",
      lateness: `${1 + (seed % 4)}s`,
      retire_after_steps: 20,
      history: { retention: "876000h" },
    };
    await ask(daemon, `groups/g${seed}`, { settings }, "PUT");
    for (const request of requestsOf(seed, now))
      await ask(daemon, `groups/g${seed}/ingest`, request);
  }
}

/** A tick may close an open step at any time, so those count with the closed ones. */
export async function outcomeOf(daemon) {
  const outcome = {};
  for (const group of (await ask(daemon, "groups?page_size=1000")).groups) {
    const { late, future, wrong_input, limit } = group.dropped;
    outcome[group.name] = {
      counters: { steps: Number(group.steps) + group.open_steps, late, future, wrong_input, limit },
      history: await historyOf(daemon, group.name),
    };
  }
  return outcome;
}

export async function assertReplayed(daemon, before) {
  const after = await outcomeOf(daemon);
  for (const [name, { counters, history }] of Object.entries(before)) {
    assertHolds(after[name].counters, counters, name);
    const { decisions } = after[name].history;
    assertHolds(decisions.slice(0, history.decisions.length), history.decisions, name);

    // A group that had lost count of its steps would leave new ones out of its history.
    await ask(daemon, `groups/${name}/ingest`, { frames: { sensors: ["a"], values: [1] } });
    const { decision } = await ask(daemon, `groups/${name}/decision`);
    const times = (await historyOf(daemon, name)).decisions.map(({ time_ns }) => time_ns);
    assert.ok(times.length > history.decisions.length && times.includes(decision.time_ns), name);
  }
}

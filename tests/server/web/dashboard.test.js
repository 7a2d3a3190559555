import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { after, test } from "node:test";

import { launchBrowser } from "../../support/node/browser.js";
import { caller, startDaemon } from "../../support/node/daemon.js";
import { frames } from "../../support/node/fleet.js";
import { eventually } from "../../support/node/process.js";

const SENSORS = ["north", "south", "east", "west", "roof"];

const browser = await launchBrowser();
after(() => browser.close());

/** A tab, with its console's errors and the origins that it asked. */
async function visit(t, url, viewport = { width: 1280, height: 900 }) {
  const page = await browser.newPage();
  page.setDefaultTimeout(0);
  t.after(() => page.close());
  const [errors, origins] = [[], new Set()];
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(String(error)));
  page.on("request", (request) => origins.add(new URL(request.url()).origin));
  await page.setViewport(viewport);
  await page.goto(url);
  const texts = (selector) =>
    page.$$eval(selector, (all) =>
      all.filter((one) => one.checkVisibility()).map((one) => one.textContent),
    );
  const see = (selector, text) =>
    eventually(`"${text}" in ${selector}`, async () =>
      (await texts(selector)).some((one) => one.includes(text)),
    );
  const press = (text) => page.click(`button::-p-text(${text})`);
  return { page, errors, origins, texts, see, press };
}

async function feed(daemon, group, body) {
  const path = `/api/v1/groups/${encodeURIComponent(group)}/ingest`;
  assert.equal((await daemon.request(path, { body })).json.refused, 0);
}

const picture = (page) => page.$eval(".chart canvas", (canvas) => canvas.toDataURL());

test("the chart advances, and a sensor that sticks is flagged", async (t) => {
  const daemon = await startDaemon(t);
  await feed(daemon, "lab", frames(SENSORS, { count: 300 }));
  const { page, errors, origins, texts, see } = await visit(t, `${daemon.url}/#group=lab`);
  await see(".legend time", "2023-11-14 22:18:19");
  assert.deepEqual(await texts(".suspects"), []);
  const before = await picture(page);

  await feed(daemon, "lab", frames(SENSORS, { from: 300, count: 120, stuck: "east" }));
  await see(".legend time", "2023-11-14 22:20:19");
  assert.notEqual(await picture(page), before);
  await see(".suspects", "stuckeast");
  await see(".legend", "east");
  assert.equal((await texts(".sensors .name"))[0], "east");
  assert.equal((await texts(".heat-names .name")).length, SENSORS.length);
  await see(".card", "420 labelled steps");

  await page.click(".brand");
  await see(".suspects", "stuckeast in lab");
  assert.deepEqual(errors, []);
  assert.deepEqual([...origins], [daemon.url]);
});

test("many silent sensors do not hide the one that lies", async (t) => {
  const daemon = await startDaemon(t);
  const gone = Array.from({ length: 30 }, (_, i) => `gone-${i}`);
  await feed(daemon, "lab", frames([...SENSORS, ...gone], { count: 100 }));
  await feed(daemon, "lab", frames(SENSORS, { from: 100, count: 400, stuck: "east" }));
  const { errors, texts, see, press } = await visit(t, `${daemon.url}/#group=lab`);
  await see(".suspects", "silent30 sensors");
  assert.deepEqual(await texts(".suspects .who"), ["east", "30 sensors"]);
  await see(".heat-names .faulty", "east");
  await press("Show all 31");
  assert.deepEqual((await texts(".suspects .who")).sort(), ["east", ...gone].sort());
  assert.deepEqual(errors, []);
});

test("among many groups the dead come first, and each group and fault can be reached", async (t) => {
  const daemon = await startDaemon(t, { defaults: { step: "10m" } });
  const names = Array.from({ length: 130 }, (_, i) => `site-${100 + i}`);
  const reading = (age) => ({ sensor: "a", value: 20, time_ns: `${Date.now() - age}000000` });
  for (const name of names) await feed(daemon, name, { readings: [reading(0)], flush: true });
  await feed(daemon, "zoo", { readings: [reading(7200e3)], flush: true });
  const gone = Array.from({ length: 120 }, (_, i) => `gone-${i}`);
  await daemon.request("/api/v1/groups/yard", {
    method: "PUT",
    body: { settings: { step: "1s" } },
  });
  await feed(daemon, "yard", frames([...SENSORS, ...gone], { count: 100 }));
  await feed(daemon, "yard", frames(SENSORS, { from: 100, count: 400 }));

  const { page, errors, texts, see, press } = await visit(t, daemon.url);
  await see(".tile", "Stale groups2");
  const first = await texts("tbody a");
  await page.click(".scroll ~ .pager button:last-child");
  await see(".pager", "101 to 132 of 132");
  assert.deepEqual([...first, ...(await texts("tbody a"))], ["yard", "zoo", ...names]);

  await press("Show all 120");
  await see(".pager", "1 to 100 of 120");
  const worst = await texts(".suspects b");
  await page.click(".suspects + .pager button:last-child");
  await see(".pager", "101 to 120 of 120");
  assert.deepEqual([...worst, ...(await texts(".suspects b"))].sort(), gone.sort());
  assert.deepEqual(errors, []);
});

test("the chart zooms and turns back, and the table sorts", async (t) => {
  const daemon = await startDaemon(t);
  await feed(daemon, "lab", frames(SENSORS, { count: 700 }));
  const { page, errors, texts, see, press } = await visit(t, `${daemon.url}/#group=lab`);
  await see(".legend time", "22:24:59");
  const whole = await picture(page);
  const { x, y } = await (await page.$(".chart")).boundingBox();
  await page.mouse.move(x + 200, y + 100);
  await page.mouse.down();
  await page.mouse.move(x + 400, y + 100, { steps: 3 });
  await page.mouse.up();
  await see("button", "Reset zoom");
  assert.notEqual(await picture(page), whole);
  await press("Older");
  await see(".legend time", "22:16:39");

  await press("Sensor");
  assert.deepEqual(await texts(".sensors .name"), [...SENSORS].sort());
  await press("Sensor");
  assert.deepEqual(await texts(".sensors .name"), [...SENSORS].sort().reverse());
  assert.deepEqual(errors, []);
});

test("a click on the chart explains that step, and prompt labels get a caution", async (t) => {
  const daemon = await startDaemon(t);
  await feed(daemon, "lab", frames(SENSORS, { count: 200 }));
  await feed(daemon, "lab", frames(SENSORS, { from: 200, count: 200, stuck: "east" }));
  const { page, errors, texts, see, press } = await visit(t, `${daemon.url}/#group=lab`);
  await see(".verdict", "its toughest rival, the ");
  await see(".verdict", "The labels come right after their steps");
  const { x, y } = await (await page.$(".chart")).boundingBox();
  await page.mouse.move(x + 200, y + 100);
  const [time] = await texts(".legend time");
  await page.mouse.click(x + 200, y + 100);
  await see(".explanation", `at ${time}. The value rests on 5 sensors`);
  await press("Explain the newest");
  await see(".explanation", "22:19:59 UTC. The value rests on 4 sensors");
  assert.match((await texts(".explanation tbody tr"))[0], /^east21.00.*no: /);
  assert.deepEqual(errors, []);
});

test("the empty page's own command makes the first group", async (t) => {
  const daemon = await startDaemon(t);
  const { errors, texts, see } = await visit(t, daemon.url);
  await see("h1", "No groups yet");
  const [, url, body] = (await texts("pre"))[0].match(/^curl (\S+) -d '([^]*)'$/);
  await daemon.request(url.replace(daemon.url, ""), { body });
  await see("tbody a", "lab");
  assert.deepEqual(errors, []);
});

test("names stay text", async (t) => {
  const name = '<script>x()</script><img src=x>"&\n#/';
  const daemon = await startDaemon(t);
  await feed(daemon, name, frames([name, ...SENSORS], { count: 200, stuck: name }));
  const { page, errors, see } = await visit(t, daemon.url);
  await see("tbody a", name);
  await page.click("tbody a");
  for (const place of ["h1", ".suspects", ".legend", ".heat-names", ".sensors"])
    await see(place, name);
  assert.deepEqual(await page.$$("#view script, #view img"), []);
  assert.deepEqual(errors, []);
});

test("a thousand sensors fit on a phone, and one of them can be found", async (t) => {
  const daemon = await startDaemon(t);
  const names = Array.from({ length: 1000 }, (_, i) => `meter-${i}`);
  await feed(daemon, "grid", frames(names, { count: 20 }));
  const phone = { width: 360, height: 740 };
  const { page, errors, texts, see } = await visit(t, `${daemon.url}/#group=grid`, phone);
  await see(".pager", "1 to 20 of 1,000");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), phone.width);
  await page.type("input[type=search]", "r-777");
  assert.deepEqual(await texts(".sensors .name"), ["meter-777"]);
  assert.deepEqual(errors, []);
});

test("a lost connection is told, and the page recovers by itself", async (t) => {
  const daemon = await startDaemon(t);
  await feed(daemon, "lab", frames(SENSORS, { count: 5 }));
  const { texts, see } = await visit(t, daemon.url);
  await see("tbody a", "lab");
  await daemon.stop("SIGKILL");
  await see("#banner", "The connection to the daemon is lost");
  assert.deepEqual(await texts("tbody a"), ["lab"]);
  await startDaemon(t, { http: `127.0.0.1:${daemon.port}`, data_dir: daemon.dataDir });
  await see("#connection", "live");
  assert.deepEqual(await texts("#banner"), []);
});

test("a missing token is asked for, and a wrong one is told apart", async (t) => {
  const reader = caller("read");
  const daemon = await startDaemon(t, { auth: { callers: { reader: reader.settings } } });
  const { page, see, press } = await visit(t, daemon.url);
  await see("h1", "needs a token");
  await page.type("input", "not-the-right-token\n");
  await see("h1", "Access was refused");
  await page.type("input", `${reader.token}\n`);
  await see("h1", "No groups yet");
  await press("Forget token");
  await see("h1", "needs a token");
});

test("a page of another origin cannot write", async (t) => {
  const daemon = await startDaemon(t);
  const other = createServer((_, response) => response.end("<title>another origin</title>"));
  await once(other.listen(0, "127.0.0.1"), "listening");
  t.after(() => {
    other.close();
    other.closeAllConnections();
  });
  const { page } = await visit(t, `http://127.0.0.1:${other.address().port}`);
  const post = (url, body) => fetch(url, { method: "POST", mode: "no-cors", body }).then(() => {});
  const write = [
    `${daemon.url}/api/v1/groups/lab/ingest`,
    JSON.stringify(frames(["a"], { count: 1 })),
  ];
  await page.evaluate(post, ...write);
  assert.equal((await daemon.request("/api/v1/groups/lab")).status, 404);

  await page.goto(daemon.url);
  await page.evaluate(post, ...write);
  assert.equal((await daemon.request("/api/v1/groups/lab")).status, 200);
});

test("a pause is no fault, and is in the events and on the chart, as text", async (t) => {
  const daemon = await startDaemon(t);
  const sensors = ["<b>north", ...SENSORS.slice(1)];
  await feed(daemon, "lab", frames(sensors, { count: 100 }));
  const path = `/api/v1/groups/lab/sensors/${encodeURIComponent(sensors[0])}/pause`;
  assert.equal((await daemon.request(path, { body: {} })).status, 200);
  await feed(daemon, "lab", frames(sensors, { from: 100, count: 100 }));
  const { page, errors, texts, see } = await visit(t, `${daemon.url}/#group=lab`);
  await see(".events li", '2023-11-14 22:14:59"<b>north" was paused');
  await see(".heading .badges", "1 paused");
  assert.deepEqual(await texts(".suspects"), []);

  const { x, y, width, height } = await (await page.$(".chart")).boundingBox();
  let hint = "";
  for (let at = x + 0.45 * width; at < x + 0.6 * width && !hint.includes("paused"); at += 8) {
    await page.mouse.move(at, y + height / 2);
    hint = await page.$eval(".chart", (chart) => chart.title);
  }
  assert.match(hint, /"<b>north" was paused/);
  assert.deepEqual(errors, []);
});

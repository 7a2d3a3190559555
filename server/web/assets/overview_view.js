// All groups with their health, under the sensors that need a look.

import { getOverview } from "./api.js";
import { el, fill } from "./elements.js";
import { formatAge, formatDecision, groupBadges, soundness } from "./health.js";
import { card, groupLink, remark, searchBox, tile } from "./layout.js";
import { firstReadingNotice } from "./notices.js";
import { fleetSuspectCard } from "./suspect_list.js";

const MAX_SUSPECTS = 10;

/** @param {number} count */
const inFull = (count) => count.toLocaleString("en");

/** @param {Overview} overview */
function totals(overview) {
  const { faulty_sensor_count: faulty, doubtful_sensor_count: doubtful } = overview;
  return [
    tile("Faulty sensors", inFull(faulty), "silent, stuck or outliers", faulty ? "bad" : "good"),
    tile("Doubtful sensors", inFull(doubtful), "reputation below 0.4", doubtful ? "warn" : "good"),
    tile("Sensors", inFull(overview.sensor_count), "in all groups"),
    tile("Groups", inFull(overview.group_count), "on this daemon"),
  ];
}

/** @param {Overview} overview */
function worstSensors({ groups, faulty_sensor_count, doubtful_sensor_count }) {
  // Each group's worst comes before any group's second, so that one large group hides no other.
  const suspects = groups
    .flatMap(({ group, suspects }) =>
      suspects.map((sensor, rank) => ({ sensor, rank, group: group.name })),
    )
    .sort(
      (a, b) =>
        Number(a.sensor.state === "ok") - Number(b.sensor.state === "ok") || a.rank - b.rank,
    )
    .slice(0, MAX_SUSPECTS)
    .sort((a, b) => soundness(a.sensor) - soundness(b.sensor) || a.group.localeCompare(b.group));
  return fleetSuspectCard(suspects, faulty_sensor_count + doubtful_sensor_count);
}

/** @type {[string, string, (entry: GroupOverview) => Node | string][]} Title, class and cell. */
const COLUMNS = [
  ["Group", "", ({ group }) => el("b", "", groupLink(group.name))],
  ["Health", "", (entry) => groupBadges(entry.group, entry.doubtful_sensor_count)],
  ["Decision", "number", ({ group }) => formatDecision(group)],
  ["Newest step", "number wide", ({ group }) => formatAge(group)],
  ["Kind", "wide", ({ group }) => group.settings.kind],
  ["Sensors", "number wide", ({ group }) => inFull(group.sensor_count)],
  ["Steps", "number wide", ({ group }) => inFull(group.steps)],
  ["Labels", "number wide", ({ group }) => inFull(group.labels)],
];

/** @param {GroupOverview} entry */
function groupRow(entry) {
  return el("tr", "", ...COLUMNS.map(([, style, cell]) => el("td", style, cell(entry))));
}

/** @param {Overview} overview */
function cutOff({ groups, group_count }) {
  if (group_count === 0) return remark("No group's name has that text.");
  const text = `${groups.length} of ${inFull(group_count)} groups, the worst first. Search for others.`;
  return groups.length < group_count && remark(text);
}

/** @implements {View} */
export class OverviewView {
  element = el("main");
  #search = searchBox("Find a group", () => this.refresh().catch(() => {}));
  #tiles = el("div", "tiles");
  #suspects = el("div", "slot");
  #rows = el("tbody");
  #foot = el("div", "slot");
  #empty = firstReadingNotice();
  #groups;

  constructor() {
    const head = el("tr", "", ...COLUMNS.map(([title, style]) => el("th", style, title)));
    const table = el("div", "scroll", el("table", "", el("thead", "", head), this.#rows));
    this.#groups = card("Groups", [this.#search], table, this.#foot);
    this.element.append(this.#empty, this.#tiles, this.#suspects, this.#groups);
  }

  async refresh() {
    const search = this.#search.value;
    const overview = await getOverview(search);
    if (search !== this.#search.value) return;
    const isEmpty = overview.group_count === 0 && search === "";
    this.#empty.hidden = !isEmpty;
    this.#tiles.hidden = this.#groups.hidden = isEmpty;
    // The search box must not move while someone types in it.
    if (search === "") {
      fill(this.#tiles, ...totals(overview));
      fill(this.#suspects, worstSensors(overview));
    }
    fill(this.#rows, ...overview.groups.map(groupRow));
    fill(this.#foot, cutOff(overview));
  }
}

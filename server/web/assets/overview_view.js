// All groups with their health, under the sensors that need a look.

import { getOverview } from "./api.js";
import { el, fill } from "./elements.js";
import { formatCount } from "./format.js";
import { formatAge, formatDecision, groupBadges } from "./health.js";
import { card, groupLink, remark, searchBox, tile } from "./layout.js";
import { firstReadingNotice } from "./notices.js";
import { Pager } from "./pager.js";
import { SuspectCard } from "./suspect_list.js";

// As many as the daemon sends.
const PAGE_GROUPS = 100;

/** @param {number} count */
const inFull = (count) => count.toLocaleString("en");

/** @param {Overview} overview */
function totals(overview) {
  const { faulty_sensor_count: faulty, doubtful_sensor_count: doubtful } = overview;
  const stale = overview.stale_group_count;
  return [
    tile("Stale groups", inFull(stale), "no recent decision", stale ? "bad" : "good"),
    tile("Faulty sensors", inFull(faulty), "silent, stuck or outliers", faulty ? "bad" : "good"),
    tile(
      "Doubtful sensors",
      inFull(doubtful),
      "inaccurate or of low reputation",
      doubtful ? "warn" : "good",
    ),
    tile(
      "Groups",
      inFull(overview.group_count),
      `with ${formatCount(overview.sensor_count, "sensor")}`,
    ),
  ];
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

/** @implements {View} */
export class OverviewView {
  element = el("main");
  #search = searchBox("Find a group", () => {
    this.#pager.first = 0;
    this.#refreshNow();
  });
  #tiles = el("div", "tiles");
  #suspects = new SuspectCard(() => this.#refreshNow());
  #rows = el("tbody");
  #none = remark("No group's name has that text.");
  #pager = new Pager(PAGE_GROUPS, () => this.#refreshNow());
  #empty = firstReadingNotice();
  #groups;

  constructor() {
    const head = el("tr", "", ...COLUMNS.map(([title, style]) => el("th", style, title)));
    const table = el("div", "scroll", el("table", "", el("thead", "", head), this.#rows));
    this.#groups = card("Groups", [this.#search], table, this.#none, this.#pager.element);
    this.element.append(this.#empty, this.#tiles, this.#suspects.element, this.#groups);
  }

  async refresh() {
    const query = this.#query();
    const searching = query.search !== "";
    // The tiles and the suspects cover all groups, whatever is searched for.
    const [found, all = found] = await Promise.all([
      getOverview(query),
      searching ? getOverview({ ...query, search: "" }) : undefined,
    ]);
    if (JSON.stringify(query) !== JSON.stringify(this.#query())) return;
    const isEmpty = all.group_count === 0;
    this.#empty.hidden = !isEmpty;
    this.#tiles.hidden = this.#groups.hidden = isEmpty;
    fill(this.#tiles, ...totals(all));
    this.#suspects.showFleet(all.suspects, all.faulty_sensor_count + all.doubtful_sensor_count);
    fill(this.#rows, ...found.groups.map(groupRow));
    this.#none.hidden = found.group_count > 0;
    this.#pager.update(found.group_count);
  }

  #query() {
    return {
      search: this.#search.value,
      skip_groups: String(this.#pager.first),
      skip_suspects: String(this.#suspects.first),
    };
  }

  // The next regular refresh tells of any failure.
  #refreshNow() {
    this.refresh().catch(() => {});
  }
}

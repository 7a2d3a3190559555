// What has happened to a group, newest first.

import { toMilliseconds } from "./api.js";
import { el, fill } from "./elements.js";
import { formatTime } from "./format.js";
import { button, card } from "./layout.js";

const FOLDED_ROWS = 5;

/** @param {GroupEvent} event */
function eventRow({ time_ns, text }) {
  const time = Number(time_ns) > 0 ? formatTime(toMilliseconds(time_ns)) : "before any step";
  return el("li", "", el("time", "muted", time), el("span", "", text));
}

export class EventCard {
  #list = el("ul", "events");
  #toggle = button("", () => {
    this.#whole = !this.#whole;
    this.update(this.#events);
  });
  #whole = false;
  /** @type {GroupEvent[]} */
  #events = [];
  element = card("Events", [this.#toggle], this.#list);

  constructor() {
    this.element.hidden = true;
  }

  /** @param {GroupEvent[]} events Oldest first. */
  update(events) {
    this.#events = events;
    const shown = events.slice(this.#whole ? 0 : -FOLDED_ROWS).reverse();
    fill(this.#list, ...shown.map(eventRow));
    this.#toggle.textContent = this.#whole ? "Show fewer" : `Show all ${events.length}`;
    this.#toggle.hidden = events.length <= FOLDED_ROWS;
    this.element.hidden = events.length === 0;
  }
}

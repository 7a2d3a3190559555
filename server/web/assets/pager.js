// Turns the pages of a long list.

import { el, fill } from "./elements.js";
import { button } from "./layout.js";

export class Pager {
  /** The place in the list of the page's first item, from 0. */
  first = 0;
  #position = el("span", "muted");
  #previous = button("‹ Previous", () => this.#turnBy(-this.#size));
  #next = button("Next ›", () => this.#turnBy(this.#size));
  element = el("footer", "pager", this.#position, el("span", "joined", this.#previous, this.#next));
  #size;
  #onTurn;

  /**
   * @param {number} size How many items a page has.
   * @param {() => void} onTurn
   */
  constructor(size, onTurn) {
    this.#size = size;
    this.#onTurn = onTurn;
  }

  /**
   * Goes back to the first page if the list has shrunk past this one.
   * @param {number} count How many items the list has.
   */
  update(count) {
    if (this.first >= count) this.first = 0;
    const end = Math.min(count, this.first + this.#size);
    const [from, to, of] = [this.first + 1, end, count].map((n) => n.toLocaleString("en"));
    fill(this.#position, `${from} to ${to} of ${of}`);
    this.#previous.disabled = this.first === 0;
    this.#next.disabled = end === count;
    this.element.hidden = count <= this.#size;
  }

  /** @param {number} items */
  #turnBy(items) {
    this.first = Math.max(0, this.first + items);
    this.#onTurn();
  }
}

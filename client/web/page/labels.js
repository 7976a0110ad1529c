// The words on a tile.

import { find, setText } from "./dom.js";

/** @import {Camera} from "./tile.js" */

export class Labels {
  #tile;
  #badge;
  #headline;
  #cause;

  /** @param {HTMLElement} tile */
  constructor(tile) {
    this.#tile = tile;
    this.#badge = find(".badge", HTMLElement, tile);
    this.#headline = find(".veil strong", HTMLElement, tile);
    this.#cause = find(".cause", HTMLElement, tile);
  }

  /** @param {Camera} camera */
  describe({ name, title, recording }) {
    const mark = find(".records", HTMLElement, this.#tile);
    setText(find(".name", HTMLElement, this.#tile), title || name);
    mark.hidden = !recording;
    mark.title = recording?.failure ? `Recording fails: ${recording.failure}` : "Records";
    mark.setAttribute("aria-label", mark.title);
    mark.classList.toggle("fails", Boolean(recording?.failure));
  }

  /**
   * @param {{state: string, badge: string, headline: string}} freshness
   * @param {string} cause
   */
  show({ state, badge, headline }, cause) {
    if (this.#tile.dataset.state !== state) this.#tile.dataset.state = state;
    setText(this.#badge, badge);
    setText(this.#headline, headline);
    setText(this.#cause, cause);
  }
}

// The list of all cameras, with what is wrong with each, and the choice of which the grid shows.

import { fragmentOf } from "../page/address.js";
import { find, fromTemplate, onClick, setText } from "../page/dom.js";

/** @import {Settings} from "../page/settings.js" */
/** @import {Tile} from "../page/tile.js" */
/** @import {Wall} from "../page/wall.js" */

const REFRESH_MS = 500;

export class Chooser {
  #dialog = find("#chooser", HTMLDialogElement);
  /** @type {{tile: Tile, row: HTMLElement, box: HTMLInputElement}[]} */
  #rows = [];
  #wall;
  #settings;

  /**
   * @param {Wall} wall
   * @param {Settings} settings
   */
  constructor(wall, settings) {
    this.#wall = wall;
    this.#settings = settings;
    onClick("#choose-all", () => this.#choose(() => true));
    onClick("#choose-none", () => this.#choose(() => false));
    onClick("#choose-troubled", () => this.#choose(({ tile }) => tile.trouble !== ""));
    this.#dialog.addEventListener("change", () => this.#choose(({ box }) => box.checked));
    this.#dialog.addEventListener("click", ({ target }) => {
      if (target === this.#dialog || target instanceof HTMLAnchorElement) this.#dialog.close();
    });
    setInterval(() => this.#dialog.open && this.#draw(), REFRESH_MS);
  }

  /** Those in trouble come first. The order then holds, so that no row moves under a finger. */
  open() {
    const tiles = [...this.#wall.tiles].sort((a, b) => Number(!a.trouble) - Number(!b.trouble));
    this.#rows = tiles.map((tile) => {
      const row = fromTemplate("#choice");
      setText(find("bdi", HTMLElement, row), tile.title);
      const link = find("a", HTMLAnchorElement, row);
      link.href = fragmentOf({ name: tile.name });
      link.setAttribute("aria-label", `Enlarge ${tile.title}`);
      return { tile, row, box: find("input", HTMLInputElement, row) };
    });
    find("ul", HTMLElement, this.#dialog).replaceChildren(...this.#rows.map(({ row }) => row));
    this.#draw();
    if (!this.#dialog.open) this.#dialog.showModal();
  }

  /** @param {(row: {tile: Tile, box: HTMLInputElement}) => boolean} isWanted */
  #choose(isWanted) {
    this.#settings.set(
      "unchosen",
      this.#rows.filter((row) => !isWanted(row)).map(({ tile }) => tile.name),
    );
    this.#draw();
  }

  #draw() {
    const { unchosen } = this.#settings.choices;
    for (const { tile, row, box } of this.#rows) {
      box.checked = !unchosen.includes(tile.name);
      setText(find("small", HTMLElement, row), tile.trouble);
    }
    find("#choose-troubled", HTMLButtonElement).disabled = !this.#rows.some(({ tile }) => tile.trouble);
  }
}

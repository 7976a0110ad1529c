// All tiles: as a grid, or one of them enlarged. The address's fragment names the enlarged camera.

import { find } from "./dom.js";
import { arrange } from "./layout.js";
import { Tile } from "./tile.js";

/** @import {Choices} from "./settings.js" */

export class Wall {
  /** @type {Tile[]} */
  tiles = [];
  /** @type {Tile | undefined} */
  enlarged;
  columns = 1;
  #grid = find("#grid", HTMLElement);
  #sightings = new IntersectionObserver((entries) => this.#sighted(entries));
  #choices;
  /** @type {Tile | undefined} */
  #pointedAt;

  /** @param {() => Choices} choices */
  constructor(choices) {
    this.#choices = choices;
    new ResizeObserver(() => this.#arrange()).observe(this.#grid);
    addEventListener("hashchange", () => this.#follow());
    document.addEventListener("visibilitychange", () => this.play());
  }

  /** The camera that the panel describes. */
  get current() {
    return this.enlarged ?? this.tiles.find((tile) => tile === this.#pointedAt) ?? this.tiles.at(0);
  }

  /** @param {string[]} names */
  setCameras(names) {
    const old = new Map(this.tiles.map((tile) => [tile.name, tile]));
    if (names.length === old.size && names.every((name, place) => this.tiles[place].name === name)) return;
    for (const tile of this.tiles.filter(({ name }) => !names.includes(name))) {
      this.#sightings.unobserve(tile.element);
      tile.remove();
    }
    this.tiles = names.map((name) => old.get(name) ?? this.#newTile(name));
    this.tiles.forEach(({ element }, place) => {
      const occupant = this.#grid.children.item(place);
      if (occupant !== element) this.#grid.insertBefore(element, occupant);
    });
    this.#arrange();
    this.#follow();
  }

  /** @param {Tile} [tile] Without one, shows the grid. */
  enlarge(tile) {
    location.hash = tile ? encodeURIComponent(tile.name) : "";
  }

  /** Streams the tiles that can be seen, which share the data cap equally, and stops the others. */
  play() {
    const seen = this.tiles.filter((tile) => tile.onScreen && !tile.element.hidden && !document.hidden);
    const choices = this.#choices();
    for (const tile of this.tiles) {
      if (seen.includes(tile)) tile.play({ ...choices, cap: Math.floor(choices.cap / seen.length) });
      else tile.pause();
    }
  }

  /** @param {string} name */
  #newTile(name) {
    const tile = new Tile(name);
    for (const type of ["focus", "pointerenter"]) {
      tile.element.addEventListener(type, () => {
        this.#pointedAt = tile;
      });
    }
    this.#sightings.observe(tile.element);
    return tile;
  }

  #follow() {
    const before = this.enlarged;
    const named = this.tiles.find(({ name }) => name === fragment());
    this.enlarged = this.tiles.length === 1 ? this.tiles[0] : named;
    for (const tile of this.tiles) {
      tile.element.hidden = this.enlarged !== undefined && tile !== this.enlarged;
      tile.enlarge(tile === this.enlarged);
    }
    document.body.classList.toggle("single", this.enlarged !== undefined);
    document.title = this.enlarged ? `${this.enlarged.name} · radixcam` : "radixcam";
    find("#back", HTMLElement).hidden = !this.enlarged || this.tiles.length === 1;
    if (before !== this.enlarged) (this.enlarged ?? before)?.element.focus();
    this.play();
  }

  /** @param {IntersectionObserverEntry[]} entries */
  #sighted(entries) {
    for (const { target, isIntersecting } of entries) {
      const tile = this.tiles.find(({ element }) => element === target);
      if (tile) tile.onScreen = isIntersecting;
    }
    this.play();
  }

  #arrange() {
    const { columns, width, height } = arrange(
      this.tiles.length,
      this.#grid.offsetWidth,
      this.#grid.offsetHeight,
    );
    this.columns = columns;
    this.#grid.style.setProperty("--columns", `${columns}`);
    this.#grid.style.setProperty("--tile-width", `${width}px`);
    this.#grid.style.setProperty("--tile-height", `${height}px`);
  }
}

function fragment() {
  try {
    return decodeURIComponent(location.hash.slice(1));
  } catch {
    return location.hash.slice(1); // typed by hand, with a bare percent sign
  }
}

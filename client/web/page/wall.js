// All tiles: as a grid, or one of them enlarged. The address's fragment names the enlarged camera.

import { fragmentOf, readPlace } from "./address.js";
import { find } from "./dom.js";
import { template } from "./layout.js";
import { Tile } from "./tile.js";

/** @import {Settings} from "./settings.js" */
/** @import {Camera} from "./tile.js" */

/** Fires "place" when the address has been followed. */
export class Wall extends EventTarget {
  /** @type {Tile[]} */
  tiles = [];
  /** @type {Tile | undefined} */
  enlarged;
  columns = 1;
  #grid = find("#grid", HTMLElement);
  #sightings = new IntersectionObserver((entries) => this.#sighted(entries));
  #settings;
  /** @type {Tile | undefined} */
  #pointedAt;

  /** @param {Settings} settings */
  constructor(settings) {
    super();
    this.#settings = settings;
    new ResizeObserver(() => this.#arrange()).observe(this.#grid);
    settings.addEventListener("change", () => this.#show());
    addEventListener("hashchange", () => this.#follow());
    document.addEventListener("visibilitychange", () => this.#play());
  }

  /** The camera that the panel describes. */
  get current() {
    return this.enlarged ?? this.chosen.find((tile) => tile === this.#pointedAt) ?? this.chosen.at(0);
  }

  get chosen() {
    const { unchosen } = this.#settings.choices;
    return this.tiles.filter((tile) => tile === this.enlarged || !unchosen.includes(tile.name));
  }

  /** @param {Camera[]} cameras */
  setCameras(cameras) {
    const old = this.tiles;
    this.tiles = cameras.map(
      (camera) => old.find(({ name }) => name === camera.name) ?? this.#newTile(camera),
    );
    for (const tile of old.filter((tile) => !this.tiles.includes(tile))) {
      this.#sightings.unobserve(tile.element);
      tile.remove();
    }
    this.tiles.forEach((tile, place) => {
      const occupant = this.#grid.children.item(place);
      if (occupant !== tile.element) this.#grid.insertBefore(tile.element, occupant);
      tile.describe(cameras[place]);
    });
    if (this.#named() !== this.enlarged) this.#follow();
    else this.#show();
  }

  /**
   * Another camera that records is shown at the same moment.
   * @param {Tile} [tile] Without one, shows the grid.
   */
  enlarge(tile) {
    const at = tile?.camera.recording ? this.enlarged?.moment : undefined;
    location.hash = tile ? fragmentOf({ name: tile.name, at }) : "";
  }

  /** @param {Camera} camera */
  #newTile(camera) {
    const tile = new Tile(camera);
    for (const type of ["focus", "pointerenter"]) {
      tile.element.addEventListener(type, () => {
        this.#pointedAt = tile;
      });
    }
    tile.element.addEventListener("click", (event) => {
      if (!this.enlarged) return;
      event.preventDefault(); // the link would leave the moment that is shown
      if (tile !== this.enlarged) this.enlarge(tile);
    });
    this.#sightings.observe(tile.element);
    return tile;
  }

  #named() {
    const { name } = readPlace(location.hash);
    return this.tiles.length === 1 ? this.tiles[0] : this.tiles.find((tile) => tile.name === name);
  }

  #follow() {
    const [before, { at }] = [this.enlarged, readPlace(location.hash)];
    this.enlarged = this.#named();
    for (const tile of this.tiles) {
      if (tile === this.enlarged && at) tile.seek(at, 0);
      else tile.goLive();
    }
    this.dispatchEvent(new Event("place"));
    this.#show();
    if (before !== this.enlarged) (this.enlarged ?? before)?.element.focus();
  }

  #show() {
    const { enlarged } = this;
    const shown = enlarged && !this.#settings.choices.beside ? [enlarged] : this.chosen;
    for (const tile of this.tiles) {
      tile.element.hidden = !shown.includes(tile);
      tile.element.classList.toggle("enlarged", tile === enlarged);
    }
    document.body.classList.toggle("single", enlarged !== undefined);
    this.#arrange();
    this.#play();
  }

  /** Streams the tiles that can be seen, and stops the others. */
  #play() {
    const others = this.enlarged ? "thumbnail" : "normal";
    for (const tile of this.tiles) {
      if (!tile.onScreen || tile.element.hidden || document.hidden) tile.pause();
      else tile.play(this.#settings.choices, tile === this.enlarged ? "enlarged" : others);
    }
  }

  /** @param {IntersectionObserverEntry[]} entries */
  #sighted(entries) {
    for (const { target, isIntersecting } of entries) {
      const tile = this.tiles.find(({ element }) => element === target);
      if (tile) tile.onScreen = isIntersecting;
    }
    this.#play();
  }

  #arrange() {
    const small = this.tiles.filter((tile) => !tile.element.hidden && tile !== this.enlarged);
    const { offsetWidth, offsetHeight, style } = this.#grid;
    const { columns, grid, place } = template(
      small.length,
      Boolean(this.enlarged),
      offsetWidth,
      offsetHeight,
    );
    this.columns = columns;
    style.gridTemplate = grid;
    style.setProperty("--enlarged-place", place);
  }
}

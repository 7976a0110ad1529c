// What an enlarged camera gains: zoom, stills, and its recordings if it has any.

import { fragmentOf, readPlace } from "../page/address.js";
import { cameraPath, request } from "../page/api.js";
import { load, once } from "../page/late.js";
import { saveStill } from "./still.js";
import { Zoom } from "./zoom.js";

/** @import {Review} from "../review/review.js" */
/** @import {Tile} from "../page/tile.js" */
/** @import {Wall} from "../page/wall.js" */

const ADDRESS_MS = 1000; // Safari allows a page 100 changes of its address in 30 s

export class CloseUp {
  /** @type {Zoom | undefined} */
  zoom;
  #wall;
  /** @type {Review | undefined} */
  #review;
  #loadReview = once(async () => {
    const html = new URL("../review/review.html", import.meta.url);
    return new (await load(import("../review/review.js"), [html, "#stage"])).Review(() => this.#address());
  });

  /** @param {Wall} wall */
  constructor(wall) {
    this.#wall = wall;
    let followed = location.hash;
    wall.addEventListener("place", () => {
      followed = location.hash;
      this.#follow();
    });
    this.#follow();
    setInterval(() => {
      if (!wall.enlarged || location.hash !== followed || location.href === this.#address()) return;
      history.replaceState(null, "", this.#address());
      followed = location.hash;
    }, ADDRESS_MS);
  }

  saveStill() {
    const tile = this.#wall.current;
    if (tile) saveStill(tile, this.zoom?.framing().region ?? null);
  }

  /** Of what is on view, so that a reload or a link shows the same. */
  #address() {
    const { name = "", moment } = this.#wall.enlarged ?? {};
    return new URL(fragmentOf({ name, at: moment, region: this.zoom?.framing().region }), location.href).href;
  }

  async #follow() {
    const tile = this.#wall.enlarged;
    this.zoom?.end();
    this.zoom = tile && new Zoom(tile, readPlace(location.hash).region);
    this.#review?.show(tile?.camera.recording ? tile : undefined);
    if (!tile || !(await hasPast(tile))) return;
    this.#review = await this.#loadReview();
    if (tile === this.#wall.enlarged) this.#review.show(tile);
  }
}

/**
 * A camera that records no more may have left recordings.
 * @param {Tile} tile
 */
async function hasPast({ name, camera }) {
  return camera.recording || (await request(cameraPath(name, "recordings", { most: 1 }))).body?.length > 0;
}

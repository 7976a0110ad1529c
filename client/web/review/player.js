// Playing one camera's recording: where it is, and the ways to go elsewhere.

import { find } from "../page/dom.js";
import { tell } from "../page/toast.js";
import { Footage } from "./footage.js";

/** @import {Tile} from "../page/tile.js" */

const PRESENT_MS = 500; // nearer to now than this is live
const JUST_PLAYED_MS = 2000; // "last" skips a movement that began so lately, or it would never get further back
const PLAYING_MS = 500; // and "next" the one that it has just gone to

export class Player {
  #speeds = find("#speed", HTMLSelectElement);
  /** @type {number | undefined} The speed to go on with, while a drag holds the picture. */
  #afterDrag;

  /** @param {Tile} tile */
  constructor(tile) {
    this.tile = tile;
    this.footage = new Footage(tile.name);
  }

  get position() {
    return this.tile.moment ?? this.footage.now;
  }

  get isPaused() {
    return (this.#afterDrag ?? this.tile.stream?.playback?.speed) === 0;
  }

  /**
   * @param {number} time
   * @param {number} speed By default, a pause holds and all else plays.
   */
  go(time, speed = this.isPaused ? 0 : Number(this.#speeds.value)) {
    if (time > this.footage.now - PRESENT_MS) this.tile.goLive();
    else this.tile.seek(Math.max(time, this.footage.extent?.[0] ?? 0), speed);
  }

  /**
   * @param {number} time
   * @param {boolean} isLast
   */
  scrub(time, isLast) {
    this.#afterDrag ??= this.isPaused ? 0 : Number(this.#speeds.value);
    this.go(time, isLast ? this.#afterDrag : 0);
    if (isLast) this.#afterDrag = undefined;
  }

  togglePause() {
    this.tile.stream?.setSpeed(this.isPaused ? Number(this.#speeds.value) : 0);
  }

  /** @param {number} places In the list of speeds. */
  changeSpeed(places) {
    const speeds = this.#speeds;
    speeds.selectedIndex = Math.max(0, Math.min(speeds.length - 1, speeds.selectedIndex + places));
    if (this.tile.stream?.playback) this.tile.stream.setSpeed(Number(speeds.value));
  }

  /** @param {"before" | "after"} way */
  async toMovement(way) {
    try {
      const from = this.position + (way === "after" ? PLAYING_MS : -JUST_PLAYED_MS);
      const start = await this.footage.movement(way, from);
      if (start === undefined) tell(`No movement was noted ${way} this.`);
      else if (this.tile.element.matches(".enlarged")) this.go(start, Number(this.#speeds.value));
    } catch (error) {
      tell(`Movement cannot be looked up: ${/** @type {Error} */ (error).message}.`);
    }
  }
}

// What one camera has recorded, as far as the page has asked. All times are the server's, in Unix milliseconds.

import { cameraPath, causeOf, request } from "../page/api.js";
import { now } from "../stream/clock.js";

const MOST_CELLS = 1000; // the server's limit
const CELL_PIXELS = 2;
const KEPT_ANSWERS = 6; // they fill the track while a finer or wider one is on its way
const FRESH_MS = 10_000; // the newest end is asked for no more often, since the link may be metered
const AFTER_FAULT_MS = 5000;

/**
 * @typedef {[number, number]} Stretch
 * @typedef {{start: number, end: number, step: number, asOf: number, recorded: Stretch[], movement: Stretch[]}} Answer
 */

export class Footage {
  /** @type {Answer[]} The newest last. */
  answers = [];
  /** @type {Stretch | undefined} From the first to the last recorded moment. */
  extent;
  fault = "";
  #clockLead = Date.now() - now();
  #askAt = 0;
  #camera;

  /** @param {string} camera */
  constructor(camera) {
    this.#camera = camera;
  }

  get now() {
    return now() + this.#clockLead;
  }

  /**
   * Asks for what the track lacks, one request at a time. Resolves to whether anything came.
   * @param {number} start
   * @param {number} end
   * @param {number} pixels
   */
  async cover(start, end, pixels) {
    const margin = (end - start) / 2;
    const cells = Math.max(1, Math.min(MOST_CELLS, Math.round((2 * pixels) / CELL_PIXELS)));
    const step = (4 * margin) / cells;
    const newest = this.answers.at(-1);
    const covers = newest && newest.start <= start && newest.end >= end && newest.step < 1.5 * step;
    const isStale = newest && Math.min(end, this.now) - newest.asOf > Math.max(FRESH_MS, step);
    if ((covers && !isStale) || now() < this.#askAt) return false;
    this.#askAt = Infinity;
    const query = { start: seconds(start - margin), end: seconds(end + margin), cells };
    const answer = await request(cameraPath(this.#camera, "timeline", query));
    this.fault = answer.body?.recorded ? "" : causeOf(answer);
    this.#askAt = this.fault ? now() + AFTER_FAULT_MS : 0;
    if (!this.fault) this.#take(answer.body, cells);
    return !this.fault;
  }

  /**
   * When the nearest movement that way starts, if there is one. Throws if the server does not say.
   * @param {"before" | "after"} way
   * @param {number} time
   */
  async movement(way, time) {
    const answer = await request(cameraPath(this.#camera, "activity", { [way]: seconds(time) }));
    if (!Array.isArray(answer.body)) throw new Error(causeOf(answer));
    return answer.body.length > 0 ? Date.parse(answer.body[0].start) : undefined;
  }

  /**
   * @param {{start: number, step: number, recorded: Stretch[], movement: Stretch[], first: number | null, last: number, now: number}} body
   * @param {number} cells
   */
  #take(body, cells) {
    /** @param {number} cell */
    const timeOf = (cell) => 1000 * (body.start + cell * body.step);
    /** @type {(runs: Stretch[]) => Stretch[]} */
    const stretches = (runs) => runs.map(([from, to]) => [timeOf(from), timeOf(to)]);
    const [recorded, movement] = [stretches(body.recorded), stretches(body.movement)];
    const answer = { start: timeOf(0), end: timeOf(cells), step: 1000 * body.step, recorded, movement };
    this.answers = [...this.answers.slice(1 - KEPT_ANSWERS), { ...answer, asOf: 1000 * body.now }];
    this.extent = body.first === null ? undefined : [1000 * body.first, 1000 * body.last];
    this.#clockLead = 1000 * body.now - now();
  }
}

/** @param {number} time */
export const seconds = (time) => Math.round(time) / 1000;

// The stretch of time that the track shows.

import { DAY, HOUR, MINUTE, SECOND } from "./ticks.js";

const SPANS = [
  10 * SECOND,
  30 * SECOND,
  2 * MINUTE,
  5 * MINUTE,
  15 * MINUTE,
  HOUR,
  6 * HOUR,
  DAY,
  7 * DAY,
  31 * DAY,
];
const FUTURE_SHARE = 0.04; // of the track stays right of the present, for the playhead and a finger

export class View {
  span = HOUR;
  /** It moves on with the present, unless it was taken away from there. */
  #fixedEnd = Infinity;
  #now;

  /** @param {() => number} now */
  constructor(now) {
    this.#now = now;
  }

  get end() {
    return Math.min(this.#fixedEnd, this.#latestEnd);
  }

  get start() {
    return this.end - this.span;
  }

  get #latestEnd() {
    return this.#now() + FUTURE_SHARE * this.span;
  }

  /** @param {number} share Of the track's width. */
  timeAt(share) {
    return this.start + share * this.span;
  }

  /** @param {number} time */
  shareOf(time) {
    return (time - this.start) / this.span;
  }

  /**
   * Puts the time at that share of the track's width, as far as the present allows.
   * @param {number} time
   * @param {number} share
   */
  place(time, share, span = this.span) {
    this.span = Math.max(SPANS[0], Math.min(SPANS[SPANS.length - 1], span));
    const end = Math.max(2 * this.span, time + (1 - share) * this.span); // never before 1970
    this.#fixedEnd = end > this.#latestEnd - this.span / 1000 ? Infinity : end;
  }

  /** @param {number} time It is put in the middle, if it is out of sight. */
  reveal(time) {
    if (time < this.start || time > this.end) this.place(time, 0.5);
  }

  /**
   * To the next round span.
   * @param {number} way 1 for a longer one, or -1.
   * @param {number} time Goes to the middle.
   */
  step(way, time) {
    const span =
      way > 0 ? SPANS.find((span) => span > this.span) : SPANS.findLast((span) => span < this.span);
    this.place(time, 0.5, span);
  }

  /** @param {number} first A short past fills the track, where an hour would leave it nearly empty. */
  fit(first) {
    const needed = (this.#now() - first) / (1 - FUTURE_SHARE);
    this.span = Math.min(HOUR, SPANS.slice(2).find((span) => span >= needed) ?? HOUR);
  }
}

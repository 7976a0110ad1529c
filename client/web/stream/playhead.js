// Where in a recording the viewer wants to be. It answers as client/playhead.py does.

/** @import {Caption, Playback} from "./messages.js" */

const LAST_SERIAL = 0xffff;

export class Playhead {
  /** @type {Playback | null} Null for the live picture. */
  request = null;
  #serial = 0;
  /** @type {Caption | undefined} */
  #shown;

  /** @param {Caption} caption Whether its picture is what was last asked for. */
  answers(caption) {
    return this.request ? caption.serial === this.request.serial : !caption.recorded;
  }

  /** @param {Caption} caption */
  see(caption) {
    this.#shown = caption;
    if (this.answers(caption) && !caption.recorded) this.request = null; // it has reached the present
  }

  /**
   * @param {number} start
   * @param {number} speed
   */
  seek(start, speed, steps = 0) {
    this.#serial = (this.#serial % LAST_SERIAL) + 1;
    this.request = { serial: this.#serial, start, speed, steps };
  }

  /** @param {number} speed The server is ahead by the link's delay, so a pause goes back to what is shown. */
  setSpeed(speed) {
    if (this.request && (speed || !this.request.speed)) this.request = { ...this.request, speed };
    else if (this.request || !speed) this.step(0);
  }

  /** @param {number} steps */
  step(steps, speed = 0) {
    if (this.#shown && this.answers(this.#shown)) this.seek(this.#shown.taken, speed, steps);
    else this.seek(this.request?.start ?? Date.now(), speed, (this.request?.steps ?? 0) + steps);
  }

  /** On a new connection, goes on from the picture that is shown. */
  resume() {
    if (this.request && this.#shown && this.answers(this.#shown)) this.step(0, this.request.speed);
  }
}

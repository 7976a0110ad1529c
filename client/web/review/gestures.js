// The track under a pointer: a drag scrubs, two fingers or the wheel zoom and pan, and a drag past an end scrolls.

/** @import {View} from "./view.js" */

const DRAG_PIXELS = 5; // less is a tap, or the first finger of a pinch
const EDGE_SHARE = 0.02;
const SCROLL_SHARE = 0.02; // of the span in each step, so a track's width in two seconds
const SCROLL_STEP_MS = 40;
const WHEEL_PIXELS_TO_DOUBLE = 200;
const LINE_PIXELS = 30;

/**
 * @typedef {object} Listener
 * @property {(time: number, target: EventTarget | null, isLast: boolean) => void} onDrag
 * @property {(share: number | undefined) => void} onPoint
 * @property {() => void} onView
 */

export class Gestures {
  /** @type {Map<number, number>} Where each pointer is, as a share of the width. */
  #pointers = new Map();
  /** @type {{from: number, target: EventTarget | null, scrolling: number} | undefined} */
  #drag;
  #track;
  #view;
  #listener;

  /**
   * @param {HTMLElement} track
   * @param {View} view
   * @param {Listener} listener
   */
  constructor(track, view, listener) {
    this.#track = track;
    this.#view = view;
    this.#listener = listener;
    track.addEventListener("pointerdown", (event) => this.#onDown(event));
    track.addEventListener("pointermove", (event) => this.#onMove(event));
    for (const type of /** @type {const} */ (["pointerup", "pointercancel"])) {
      track.addEventListener(type, (event) => this.#onUp(event));
    }
    track.addEventListener("pointerleave", () => listener.onPoint(undefined));
    track.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
  }

  /** @param {PointerEvent} event */
  #onDown(event) {
    if (event.button !== 0) return;
    this.#track.setPointerCapture(event.pointerId);
    if (this.#drag?.scrolling) this.#tell(true);
    this.#pointers.set(event.pointerId, this.#shareOf(event));
    clearInterval(this.#drag?.scrolling);
    this.#drag =
      this.#pointers.size > 1 ? undefined : { from: event.clientX, target: event.target, scrolling: 0 };
  }

  /** @param {PointerEvent} event */
  #onMove(event) {
    const [before, share] = [this.#pointers.get(event.pointerId), this.#shareOf(event)];
    this.#listener.onPoint(this.#pointers.size > 1 ? undefined : share);
    if (before === undefined) return;
    this.#pointers.set(event.pointerId, share);
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other !== undefined) {
      /** @param {number} finger */
      const reach = (finger) => EDGE_SHARE + Math.abs(finger - other);
      this.#zoom(other, reach(before) / reach(share));
    } else if (
      this.#drag &&
      (this.#drag.scrolling || Math.abs(event.clientX - this.#drag.from) > DRAG_PIXELS)
    ) {
      this.#drag.scrolling ||= setInterval(() => this.#scroll(), SCROLL_STEP_MS);
      this.#tell(false);
    }
  }

  /** @param {PointerEvent} event */
  #onUp(event) {
    if (event.type === "pointerup" || this.#drag?.scrolling) this.#tell(true);
    clearInterval(this.#drag?.scrolling);
    this.#drag = undefined;
    this.#pointers.delete(event.pointerId);
  }

  /** @param {WheelEvent} event */
  #onWheel(event) {
    event.preventDefault();
    const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : LINE_PIXELS;
    const sideways = event.shiftKey ? event.deltaX + event.deltaY : event.deltaX;
    if (Math.abs(sideways) < Math.abs(event.deltaY)) {
      this.#zoom(this.#shareOf(event), 2 ** ((unit * event.deltaY) / WHEEL_PIXELS_TO_DOUBLE));
    } else this.#pan((unit * sideways) / this.#track.clientWidth);
  }

  #scroll() {
    const [share] = this.#pointers.values();
    if (share > EDGE_SHARE && share < 1 - EDGE_SHARE) return;
    this.#pan(share < 0.5 ? -SCROLL_SHARE : SCROLL_SHARE);
    this.#tell(false);
  }

  /** @param {boolean} isLast */
  #tell(isLast) {
    const [share] = this.#pointers.values();
    if (this.#drag) this.#listener.onDrag(this.#view.timeAt(share), this.#drag.target, isLast);
  }

  /** @param {number} share */
  #pan(share) {
    this.#view.place(this.#view.timeAt(share), 0);
    this.#listener.onView();
  }

  /** @type {(share: number, factor: number) => void} */
  #zoom(share, factor) {
    this.#view.place(this.#view.timeAt(share), share, this.#view.span * factor);
    this.#listener.onView();
  }

  /** @param {MouseEvent} event */
  #shareOf({ clientX }) {
    const { left, width } = this.#track.getBoundingClientRect();
    return Math.max(0, Math.min(1, (clientX - left) / width));
  }
}

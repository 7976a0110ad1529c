// A time on the track, for keys and screen readers.

import { momentText } from "../page/times.js";

/** @import {View} from "./view.js" */

/** @type {Record<string, number | undefined>} Shares of the track's span. */
const MOVES = {
  ArrowLeft: -0.01,
  ArrowDown: -0.01,
  ArrowRight: 0.01,
  ArrowUp: 0.01,
  PageDown: -0.25,
  PageUp: 0.25,
};
/** @type {Record<string, number | undefined>} */
const SPAN_STEPS = { "+": -1, "=": -1, "-": 1 };

/**
 * @param {HTMLElement} slider
 * @param {View} view
 * @param {() => number} get
 * @param {(time: number) => void} set
 */
export function bindSlider(slider, view, get, set) {
  slider.addEventListener("keydown", (event) => {
    const [move, way] = [MOVES[event.key], SPAN_STEPS[event.key]];
    if (event.ctrlKey || event.metaKey || event.altKey || !(move || way)) return;
    event.preventDefault();
    if (way) view.step(way, get());
    if (move) {
      set(get() + move * view.span);
      view.reveal(get());
      describe(slider, view, get());
    }
  });
  slider.addEventListener("focus", () => describe(slider, view, get()));
}

/**
 * A screen reader speaks every change of the focused slider, so playing does not call this while it has the focus.
 * @param {HTMLElement} slider
 * @param {View} view
 * @param {number} time
 */
export function describe(slider, view, time) {
  const values = { min: Math.min(view.start, time), max: Math.max(view.end, time), now: time };
  for (const [name, value] of Object.entries(values)) {
    slider.setAttribute(`aria-value${name}`, `${Math.round((value - view.start) / 1000)}`);
  }
  slider.setAttribute("aria-valuetext", momentText(time));
}

/**
 * @param {HTMLElement} element
 * @param {number} share Of the track's width; outside it, the element is hidden.
 */
export function put(element, share) {
  element.style.visibility = share < 0 || share > 1 ? "hidden" : "";
  element.style.left = `${100 * Math.max(0, Math.min(1, share))}%`;
}

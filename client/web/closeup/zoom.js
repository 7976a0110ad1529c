// Zooming and panning one picture, by wheel, pinch, drag and double click. Only the part on view is asked for.

import { tell } from "../page/toast.js";

/** @import {Region} from "../stream/messages.js" */
/** @import {Framing, Tile} from "../page/tile.js" */

const DEEPEST = 16; // a phone then shows a 4-megapixel camera's pixels one by one
const DOUBLE_CLICK_SCALE = 3;
const WHEEL_PIXELS_TO_DOUBLE = 300;
const LINE_PIXELS = 30;

export class Zoom {
  #scale = 1;
  /** The point in the middle of the tile, in shares of the picture. */
  #middle = { x: 0.5, y: 0.5 };
  /** @type {Map<number, PointerEvent>} */
  #pointers = new Map();
  #ending = new AbortController();
  #resizes = new ResizeObserver(() => this.pan(0, 0));
  #tile;

  /**
   * @param {Tile} tile
   * @param {Region | null} [region] To start with.
   */
  constructor(tile, region) {
    const [frame, options] = [tile.element, { signal: this.#ending.signal, passive: false }];
    this.#tile = tile;
    tile.framing = () => this.framing();
    frame.addEventListener("wheel", (event) => this.#onWheel(event), options);
    frame.addEventListener(
      "dblclick",
      (at) => this.by(this.#scale > 1 ? 0 : DOUBLE_CLICK_SCALE, at),
      options,
    );
    frame.addEventListener("pointerdown", (event) => this.#onDown(event), options);
    frame.addEventListener("pointermove", (event) => this.#onMove(event), options);
    frame.addEventListener("lostpointercapture", (event) => this.#pointers.delete(event.pointerId), options);
    if (region) {
      const [left, top, right, bottom] = region;
      this.#middle = { x: (left + right) / 2, y: (top + bottom) / 2 };
      this.#scale = Math.min(DEEPEST, 1 / Math.max(right - left, bottom - top));
    }
    for (const element of [frame, tile.screen.view]) this.#resizes.observe(element);
  }

  end() {
    this.#ending.abort();
    this.#resizes.disconnect();
    this.by(0);
    this.#tile.framing = undefined;
  }

  /** @returns {Framing} */
  framing() {
    const { clientWidth, clientHeight } = this.#tile.element;
    const { width, height, across, down } = this.#sizes();
    if (across === 1 && down === 1) return { region: null, width: clientWidth, height: clientHeight };
    if (this.#tile.stream?.isOldServer) return { region: null, width, height };
    const { x, y } = this.#middle;
    const edges = [x - across / 2, y - down / 2, x + across / 2, y + down / 2];
    const region = edges.map((edge) => Math.abs(Number(edge.toFixed(4))));
    return { region, width: Math.round(width * across), height: Math.round(height * down) };
  }

  /**
   * @param {number} factor 0 shows the whole picture.
   * @param {{clientX: number, clientY: number}} [fixed] The point that stays put; by default the centre.
   */
  by(factor, fixed) {
    const scale = Math.max(1, Math.min(DEEPEST, this.#scale * factor));
    if (this.#scale === 1 && scale > 1 && this.#tile.stream?.isOldServer) {
      tell("This camera's server is an older version, which cannot send a part alone. Zooming will be slow.");
    }
    const box = this.#tile.element.getBoundingClientRect();
    const x = fixed ? fixed.clientX - box.left - box.width / 2 : 0;
    const y = fixed ? fixed.clientY - box.top - box.height / 2 : 0;
    const growth = scale / this.#scale - 1;
    this.#scale = scale;
    this.pan(-x * growth, -y * growth);
  }

  /**
   * Moves the picture by so many pixels.
   * @param {number} right
   * @param {number} downwards
   */
  pan(right, downwards) {
    const { width, height, across, down } = this.#sizes();
    /** @type {(middle: number, seen: number) => number} */
    const within = (middle, seen) => Math.max(seen / 2, Math.min(1 - seen / 2, middle));
    const x = within(this.#middle.x - right / width, across);
    const y = within(this.#middle.y - downwards / height, down);
    const shift = [(0.5 - x) * width, (0.5 - y) * height].map((pixels) => `${pixels.toFixed(2)}px`);
    this.#middle = { x, y };
    this.#tile.screen.view.style.transform =
      this.#scale > 1 ? `translate(${shift}) scale(${this.#scale})` : "";
    this.#tile.element.classList.toggle("zoomed", this.#scale > 1);
    this.#tile.reframe();
  }

  /** The whole picture's size in pixels, and the shares of it that the tile shows. */
  #sizes() {
    const { element, screen } = this.#tile;
    const width = (screen.view.offsetWidth || 1) * this.#scale;
    const height = (screen.view.offsetHeight || 1) * this.#scale;
    const across = Math.min(1, (element.clientWidth || width) / width);
    return { width, height, across, down: Math.min(1, (element.clientHeight || height) / height) };
  }

  /** @param {WheelEvent} event */
  #onWheel(event) {
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : LINE_PIXELS * event.deltaY;
    this.by(2 ** (-pixels / WHEEL_PIXELS_TO_DOUBLE), event);
  }

  /** @param {PointerEvent} event */
  #onDown(event) {
    if (event.button !== 0) return;
    this.#tile.element.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, event);
  }

  /** @param {PointerEvent} event */
  #onMove(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    this.#pointers.set(event.pointerId, event);
    const other = [...this.#pointers.values()].find((pointer) => pointer !== event);
    if (!other) return this.pan(event.clientX - before.clientX, event.clientY - before.clientY);
    /** @param {PointerEvent} pointer */
    const reach = (pointer) =>
      1 + Math.hypot(pointer.clientX - other.clientX, pointer.clientY - other.clientY);
    this.by(reach(event) / reach(before), other);
  }
}

// A tile's picture. A region of the camera's view is laid in its place, over the last whole picture.

import { find } from "./dom.js";

/** @import {Painted} from "../stream/decoding.js" */
/** @import {Region} from "../stream/messages.js" */

export class Screen {
  /** The whole view's width over its height. */
  shape = 0;
  #behind;

  /** @param {HTMLElement} view */
  constructor(view) {
    this.view = view;
    this.canvas = find(".picture", HTMLCanvasElement, view);
    this.#behind = find(".behind", HTMLCanvasElement, view);
  }

  /**
   * @param {Painted} painted
   * @param {Region | null} region
   */
  show({ bitmap, aspect }, region) {
    const [left, top, right, bottom] = region ?? [0, 0, 1, 1];
    if (region && this.#behind.hidden) copy(this.canvas, this.#behind);
    this.#behind.hidden = !region;
    if (!region || !this.shape) {
      this.shape = (bitmap.width * aspect * (bottom - top)) / (bitmap.height * (right - left));
    }
    copy(bitmap, this.canvas);
    bitmap.close();
    const shares = { shape: this.shape, left, top, across: right - left, down: bottom - top };
    for (const [name, share] of Object.entries(shares)) this.view.style.setProperty(`--${name}`, `${share}`);
  }
}

/**
 * A "bitmaprenderer" context would save the copy, but in WebKit it sometimes shows another canvas's bitmap.
 * @param {ImageBitmap | HTMLCanvasElement} picture
 * @param {HTMLCanvasElement} canvas
 */
function copy(picture, canvas) {
  if (canvas.width !== picture.width) canvas.width = picture.width;
  if (canvas.height !== picture.height) canvas.height = picture.height;
  canvas.getContext("2d", { alpha: false })?.drawImage(picture, 0, 0);
}

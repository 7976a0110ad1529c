// What one frame hands to the next.

import { Update } from "../updates.js";
import { FINER, field, HAS_RESIDUAL, HEIGHT, modeOf, WIDTH } from "./cells.js";
import { Area, copy } from "./filters.js";
import { CELL, GREY } from "./layout.js";
import { INTRA } from "./structures.js";

/** @import {Picture} from "../picture.js" */
/** @import {Layout} from "./layout.js" */

const BACKGROUND_PERIOD = 8;
const LASTING_FINER = 2;

/** A decoded frame. Once it is finished it is never changed, so any number of frames may follow from it. */
export class State {
  /**
   * @param {Layout} layout
   * @param {number} sinceKey -1 for the grey picture that a key frame is predicted from.
   * @param {Uint8ClampedArray} samples
   * @param {DataView} background
   * @param {Uint16Array} weights
   */
  constructor(layout, sinceKey, samples, background, weights) {
    this.layout = layout;
    this.sinceKey = sinceKey;
    this.samples = samples;
    /** The same memory, for reading four samples at a time. */
    this.words = new DataView(samples.buffer);
    this.background = background;
    this.weights = weights;
    this.records = new Int32Array(layout.cellCount);
    this.vectors = new Int32Array(layout.cellCount);
    /** Whether each cell waits to be taken into the background. */
    this.lasting = new Uint8Array(layout.cellCount);
  }

  /**
   * @param {Layout} layout
   * @param {Uint16Array} weights
   */
  static grey(layout, weights) {
    const samples = new Uint8ClampedArray(layout.size).fill(GREY);
    return new State(layout, -1, samples, new DataView(samples.buffer), weights);
  }

  /**
   * The next frame, before any of its blocks is decoded.
   * @param {Uint8ClampedArray} [spare] Memory for its samples, which nothing else uses.
   */
  next(spare) {
    const samples =
      spare?.length === this.samples.length ? spare : new Uint8ClampedArray(this.samples.length);
    samples.set(this.samples);
    return new State(this.layout, this.sinceKey + 1, samples, this.background, this.weights.slice());
  }

  /**
   * The background starts as the key frame, and takes over the cells that were last coded finely.
   * States share it between renewals.
   * @param {State} before
   */
  keepBackground(before) {
    const { layout, records, lasting, words } = this;
    for (let cell = 0; cell < lasting.length; cell++) {
      lasting[cell] = records[cell]
        ? Number(field(records[cell], FINER) >= LASTING_FINER)
        : before.lasting[cell];
    }
    if (this.sinceKey % BACKGROUND_PERIOD) return;
    const background = new DataView((this.sinceKey ? before.background : words).buffer.slice(0));
    const [from, to] = [new Area(words), new Area(background)];
    for (let y = 0; y < layout.height; y += CELL) {
      for (let x = 0; x < layout.width; x += CELL) {
        if (!lasting[layout.cell(x, y)]) continue;
        for (const plane of layout.planes) {
          const { stride, across, down } = plane;
          const at = plane.index(x, y);
          copy(from.move(words, at, stride), to.move(background, at, stride), CELL >> across, CELL >> down);
        }
      }
    }
    this.background = background;
    lasting.fill(0);
  }

  /** @returns {Picture} */
  get picture() {
    const { format } = this.layout;
    const samples = new Uint8Array(this.samples.buffer);
    const planes = this.layout.planes.map(({ origin, stride, across, down }) => {
      return {
        samples,
        origin,
        stride,
        width: (format.width + across) >> across,
        height: (format.height + down) >> down,
      };
    });
    return { format, planes };
  }

  /** Left, top, width, height and kind of update of each block that this frame changed. */
  updates() {
    const { layout, records } = this;
    const blocks = [];
    for (let y = 0; y < layout.height; y += CELL) {
      for (let x = 0; x < layout.width; x += CELL) {
        const record = records[layout.cell(x, y)];
        const width = CELL * field(record, WIDTH);
        const height = CELL * field(record, HEIGHT);
        if (!record || x % width || y % height) continue;
        const kept = record & HAS_RESIDUAL ? Update.CORRECTED : Update.MOVED;
        blocks.push(x, y, width, height, modeOf(record) === INTRA ? Update.REPLACED : kept);
      }
    }
    return Int16Array.from(blocks);
  }
}

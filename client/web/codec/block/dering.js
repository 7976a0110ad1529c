// Takes ripples out of luma cells that have a residual, after deblocking.
//
// Each sample moves towards its eight neighbours. A difference counts only up to a limit that follows the
// quantiser, so ringing is smoothed and real edges are not.

import { LARGEST_SIDE } from "../picture.js";
import { PATTERN, QUANTISER } from "./cells.js";
import { CELL } from "./layout.js";
import { LUMA_CODED } from "./structures.js";
import { STEPS } from "./transform.js";

/** @import {Slice} from "./structures.js" */

const LEAST_LIMIT = 3; // below it, eight pulls together round to nothing
const COARSEST_QUANTISER = 63;

/** @type {(quantiser: number) => number} In quarters of a sample value. */
const limitAt = (quantiser) => (STEPS[quantiser] + 256) >> 9;

/** A row for each limit, with the pull of each difference from -256 to 255. */
const PULLS = new Int8Array(512 * (limitAt(COARSEST_QUANTISER) + 1)).map((_, index) => {
  const limit = index >> 9;
  return Math.max(-limit, Math.min(limit, 4 * ((index & 511) - 256)));
});

/** A row of cells with a border of one sample, as it was before this filter. */
const LINE = LARGEST_SIDE + 16;
const strip = new Uint8ClampedArray(LINE * (CELL + 2));

/**
 * The slice's first and last rows stand in for those beyond.
 * @param {Slice} s
 */
export function dering(s) {
  const { layout } = s;
  const { records, samples } = s.frame;
  const { stride } = layout.planes[0];
  for (let y = s.top, kept = -1; y < s.bottom; y += CELL) {
    for (let x = 0, cell = layout.cell(x, y); x < layout.width; x += CELL, cell++) {
      const limit = records[cell] & (LUMA_CODED << PATTERN) ? limitAt(records[cell] >> QUANTISER) : 0;
      if (limit < LEAST_LIMIT) continue;
      if (kept !== y) keepStrip(s, y, kept === y - CELL);
      kept = y;
      pullTogether(x, samples, y * stride + x, stride, limit);
    }
  }
}

/** @type {(s: Slice, y: number, followsStrip: boolean) => void} */
function keepStrip({ layout, frame, top, bottom }, y, followsStrip) {
  const { width, stride } = layout.planes[0];
  if (followsStrip) strip.copyWithin(0, CELL * LINE, CELL * LINE + width + 2);
  for (let line = followsStrip ? 1 : 0; line < CELL + 2; line++) {
    const from = Math.max(top, Math.min(bottom - 1, y + line - 1)) * stride;
    strip.set(frame.samples.subarray(from, from + width), line * LINE + 1);
    strip[line * LINE] = frame.samples[from];
    strip[line * LINE + width + 1] = frame.samples[from + width - 1];
  }
}

/**
 * Three columns of three samples slide along each row, so each is loaded once.
 * @type {(x: number, samples: Uint8ClampedArray, at: number, stride: number, limit: number) => void}
 */
function pullTogether(x, samples, at, stride, limit) {
  for (let row = 0, from = x; row < 8; row++, from += LINE, at += stride) {
    let a0 = strip[from];
    let a1 = strip[from + LINE];
    let a2 = strip[from + 2 * LINE];
    let b0 = strip[from + 1];
    let centre = strip[from + LINE + 1];
    let b2 = strip[from + 2 * LINE + 1];
    for (let column = 0; column < 8; column++) {
      const next = (from + column + 2) | 0;
      const c0 = strip[next];
      const c1 = strip[(next + LINE) | 0];
      const c2 = strip[(next + 2 * LINE) | 0];
      const zero = (limit << 9) + 256 - centre;
      const before = PULLS[zero + a0] + PULLS[zero + a1] + PULLS[zero + a2] + PULLS[zero + b0];
      const after = PULLS[zero + b2] + PULLS[zero + c0] + PULLS[zero + c1] + PULLS[zero + c2];
      samples[(at + column) | 0] = centre + (((before + after) * 7 + 128) >> 8);
      a0 = b0;
      a1 = centre;
      a2 = b2;
      b0 = c0;
      centre = c1;
      b2 = c2;
    }
  }
}

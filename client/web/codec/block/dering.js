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
/** @type {(record: number) => number} */
const limitOf = (record) => (record & (LUMA_CODED << PATTERN) ? limitAt(record >> QUANTISER) : 0);

/** A row for each limit, with the pull of each difference from -256 to 255. */
const PULLS = new Int8Array(512 * (limitAt(COARSEST_QUANTISER) + 1)).map((_, index) => {
  const limit = index >> 9;
  return Math.max(-limit, Math.min(limit, 4 * ((index & 511) - 256)));
});

/** A row of cells with a border of one sample, as it was before this filter. */
const LINE = LARGEST_SIDE + 16;
const strip = new Uint8ClampedArray(LINE * (CELL + 2));
/** The pull on each sample of a line from the three above it. */
const fromAbove = new Int16Array(LINE);

/**
 * The slice's first and last rows stand in for those beyond.
 * @param {Slice} s
 */
export function dering(s) {
  const { layout } = s;
  const { records, samples } = s.frame;
  const { stride } = layout.planes[0];
  for (let y = s.top, kept = -1; y < s.bottom; y += CELL) {
    for (let x = 0, cell = layout.cell(x, y); x < layout.width; ) {
      const limit = limitOf(records[cell]);
      const start = x;
      do x += CELL;
      while (limitOf(records[++cell]) === limit && x < layout.width);
      if (limit < LEAST_LIMIT) continue;
      if (kept !== y) keepStrip(s, y, kept === y - CELL);
      kept = y;
      pullTogether(start, x, samples, y * stride, stride, limit);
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
 * Over a run of cells with one limit. Two samples pull at each other equally, so each pair is looked up once.
 * @type {(start: number, end: number, samples: Uint8ClampedArray, at: number, stride: number, limit: number) => void}
 */
function pullTogether(start, end, samples, at, stride, limit) {
  const table = (limit << 9) + 256;
  for (let x = start; x < end; x++) {
    const zero = table - strip[LINE + x + 1];
    fromAbove[x] = PULLS[zero + strip[x]] + PULLS[zero + strip[x + 1]] + PULLS[zero + strip[x + 2]];
  }
  for (let line = LINE; line <= 8 * LINE; line += LINE, at += stride) {
    const left = strip[line + start];
    let centre = strip[line + start + 1];
    let belowLeft = strip[line + LINE + start];
    let below = strip[line + LINE + start + 1];
    // What the samples so far pull from their right neighbour, and from those below and below left of it.
    let onLeft = PULLS[table - left + centre];
    let onNext = PULLS[table - left + below];
    let onLast = 0;
    for (let x = start; x < end; x++) {
      const right = strip[(line + x + 2) | 0];
      const belowRight = strip[(line + LINE + x + 2) | 0];
      const zero = (table - centre) | 0;
      const byRight = PULLS[(zero + right) | 0];
      const byBelowLeft = PULLS[(zero + belowLeft) | 0];
      const byBelow = PULLS[(zero + below) | 0];
      const byBelowRight = PULLS[(zero + belowRight) | 0];
      const sum = (fromAbove[x] - onLeft + byRight + byBelowLeft + byBelow + byBelowRight) | 0;
      samples[(at + x) | 0] = (centre + ((Math.imul(sum, 7) + 128) >> 8)) | 0;
      if (x > start) fromAbove[x - 1] = -onLast - byBelowLeft;
      onLast = (onNext + byBelow) | 0;
      onNext = byBelowRight;
      onLeft = byRight;
      centre = right;
      belowLeft = below;
      below = belowRight;
    }
    fromAbove[end - 1] = -onLast - PULLS[table - centre + belowLeft];
  }
}

// Smoothing of block edges. Samples that are only carried over stay as sharp as they were.

import {
  field,
  HAS_RESIDUAL,
  HEIGHT,
  modeOf,
  PATTERN,
  QUANTISER,
  vectorAcross,
  vectorDown,
  WIDTH,
} from "./cells.js";
import { CELL } from "./layout.js";
import { BACKGROUND, INTRA, STILL } from "./structures.js";
import { STEPS } from "./transform.js";

/** @import {State} from "./state.js" */
/** @import {Slice} from "./structures.js" */

const { imul } = Math;

/**
 * All but the slice's top edge, which has to wait until both slices are finished.
 * @param {Slice} s
 */
export function deblockSlice({ layout, frame, top, bottom }) {
  const { records } = frame;
  for (let y = top; y < bottom; y += CELL) {
    for (let x = CELL, cell = layout.cell(x, y); x < layout.width; x += CELL, cell++) {
      if (isEdge(records[cell - 1], records[cell], x, WIDTH)) filterEdge(frame, x, y, true);
    }
    if (y > top) deblockLevelEdges(frame, y);
  }
}

/** @type {(frame: State, y: number) => void} */
export function deblockLevelEdges(frame, y) {
  const { layout, records } = frame;
  for (let x = 0, cell = layout.cell(x, y); x < layout.width; x += CELL, cell++) {
    if (isEdge(records[cell - layout.cellStride], records[cell], y, HEIGHT)) filterEdge(frame, x, y, false);
  }
}

/**
 * Whether a changed block begins or ends between two cells. Blocks lie at multiples of their sides.
 * @type {(before: number, after: number, position: number, side: number) => boolean}
 */
const isEdge = (before, after, position, side) =>
  after ? ((position >> 3) & (field(after, side) - 1)) === 0 : before !== 0;

/** @param {number} record */
function limitOf(record) {
  const mode = modeOf(record);
  if (!(record & HAS_RESIDUAL) && (mode === STILL || mode === BACKGROUND)) return 0;
  return Math.min(1000, (STEPS[record >> QUANTISER] * 9) >> 9);
}

/** @type {(frame: State, x: number, y: number, upright: boolean) => void} */
function filterEdge({ layout, records, vectors, samples }, x, y, upright) {
  const cell = layout.cell(x, y);
  const other = cell - (upright ? 1 : layout.cellStride);
  const before = records[other];
  const after = records[cell];
  const limitBefore = limitOf(before);
  const limitAfter = limitOf(after);
  if (!(limitBefore | limitAfter)) return;
  const a = vectors[other];
  const b = vectors[cell];
  const apart = Math.abs(vectorAcross(a) - vectorAcross(b)) + Math.abs(vectorDown(a) - vectorDown(b));
  const torn = apart >= 2 || modeOf(before) === INTRA || modeOf(after) === INTRA;
  const pattern = torn ? 7 : field(before | after, PATTERN);
  for (let index = 0; index < layout.planes.length; index++) {
    const plane = layout.planes[index];
    const onGrid = (((x >> plane.across) | (y >> plane.down)) & 7) === 0;
    if (onGrid && (pattern >> index) & 1) {
      const { stride } = plane;
      smooth(samples, plane.index(x, y), upright ? 1 : stride, upright ? stride : 1, limitBefore, limitAfter);
    }
  }
}

/**
 * Filters 8 lines across an edge.
 * @param {Uint8ClampedArray} samples
 * @param {number} at The first line's first sample after the edge.
 * @param {number} step Across the edge.
 * @param {number} nextLine
 * @param {number} limitBefore The largest jump that this side helps to level, in quarters of a sample value.
 * @param {number} limitAfter
 */
function smooth(samples, at, step, nextLine, limitBefore, limitAfter) {
  const limit = Math.max(limitBefore, limitAfter);
  const roughness = 3 + ((limit * 7) >> 3);
  for (let line = 0; line < CELL; line++, at += nextLine) {
    const p1 = samples[at - 2 * step];
    const p0 = samples[at - step];
    const q0 = samples[at];
    const q1 = samples[at + step];
    const jump = (q0 - p0) * 6 - (q1 - p1) * 2; // four times the step that the slope does not explain
    if (Math.abs(jump) <= 4) continue; // every change would round to zero
    const p2 = samples[at - 3 * step];
    const q2 = samples[at + 2 * step];
    const bend = Math.abs(p2 - 2 * p1 + p0) + Math.abs(q2 - 2 * q1 + q0);
    // Masks in place of tests, which the processor could not foretell.
    const smoothed = jump & (((bend - roughness) & (Math.abs(jump) - limit * 14)) >> 31);
    const before = within(smoothed, limitBefore);
    const after = within(smoothed, limitAfter);
    const p3 = samples[at - 4 * step];
    const q3 = samples[at + 3 * step];
    const flat = (bend + Math.abs(p3 - p0) + Math.abs(q3 - q0) - ((roughness * 3) >> 3)) >> 31;
    const near = 6 - flat;
    const far = 2 + (flat & 3);
    samples[at - 4 * step] = p3 + (((before & flat) + 32) >> 6);
    samples[at - 3 * step] = p2 + ((imul(before & flat, 3) + 32) >> 6);
    samples[at - 2 * step] = p1 + ((imul(before, far) + 32) >> 6);
    samples[at - step] = p0 + ((imul(before, near) + 32) >> 6);
    samples[at] = q0 - ((imul(after, near) + 32) >> 6);
    samples[at + step] = q1 - ((imul(after, far) + 32) >> 6);
    samples[at + 2 * step] = q2 - ((imul(after & flat, 3) + 32) >> 6);
    samples[at + 3 * step] = q3 - (((after & flat) + 32) >> 6);
  }
}

/** @type {(value: number, limit: number) => number} */
const within = (value, limit) => (Math.abs(value + limit) - Math.abs(value - limit)) >> 1;

// Prediction from the samples above and left of a block, before they are deblocked.

import { bitLength, GREY, ROOT } from "./layout.js";

/** @import {PlaneLayout} from "./layout.js" */
/** @import {Block, Slice} from "./structures.js" */
/** @typedef {Uint8ClampedArray} Samples */

const [PLANAR, FLAT] = [0, 1];
const FIRST_FROM_ABOVE = 7;
// In 32nds of a sample along the edge, for each sample away from it.
const SLOPES = Int8Array.of(0, 0, 20, 9, 0, -9, -20, -32, -20, -9, 0, 9, 20, 32);

const START = ROOT + 1; // in an edge; the corner is just before, and slopes write before that
const above = new Uint8Array(4 * ROOT);
const left = new Uint8Array(4 * ROOT);

/** @type {(s: Slice, plane: PlaneLayout, block: Block) => void} */
export function predictIntra(s, plane, block) {
  gatherEdges(s, plane, block);
  const { direction } = block;
  const { samples } = s.frame;
  const at = plane.index(block.x, block.y);
  const width = block.width >> plane.across;
  const height = block.height >> plane.down;
  if (direction === PLANAR) planar(samples, at, plane.stride, width, height);
  else if (direction === FLAT) flat(samples, at, plane.stride, width, height);
  else if (direction >= FIRST_FROM_ABOVE)
    angular(above, left, SLOPES[direction], samples, at, 1, plane.stride, width, height);
  else angular(left, above, SLOPES[direction], samples, at, plane.stride, 1, height, width);
}

/**
 * An edge goes on past the block where a changed block lies there; then its last sample repeats.
 * @type {(s: Slice, plane: PlaneLayout, block: Block) => void}
 */
function gatherEdges({ layout, frame, top, bottom }, plane, { x, y, width, height }) {
  const { samples, records } = frame;
  const here = plane.index(x, y);
  const length = (width >> plane.across) + (height >> plane.down);
  const more = Math.min(width, height);
  const corner = here - (x ? 1 : 0) - (y > top ? plane.stride : 0);
  above[START - 1] = left[START - 1] = corner === here ? GREY : samples[corner];
  let known = y > top ? width : 0;
  if (known && records[layout.cell(x + width, y - 1)]) known = Math.min(width + more, layout.width - x);
  copyEdge(samples, here - plane.stride, 1, known >> plane.across, above, length);
  known = x ? height : 0;
  if (known && y + height < bottom && records[layout.cell(x - 1, y + height)]) {
    known = Math.min(height + more, bottom - y);
  }
  copyEdge(samples, here - 1, plane.stride, known >> plane.down, left, length);
}

/** @type {(samples: Samples, from: number, step: number, known: number, edge: Uint8Array, length: number) => void} */
function copyEdge(samples, from, step, known, edge, length) {
  for (let index = 0; index < known; index++) edge[START + index] = samples[from + index * step];
  for (let index = known; index <= length; index++) edge[START + index] = edge[START + known - 1];
}

/** @type {(out: Samples, at: number, stride: number, width: number, height: number) => void} */
function planar(out, at, stride, width, height) {
  const shiftDown = bitLength(height) - 3;
  const shiftAcross = bitLength(width) - 3;
  for (let y = 0; y < height; y++, at += stride) {
    const below = left[START + height] * (y + 1);
    const slope = above[START + width] - left[START + y];
    for (let x = 0, sideways = left[START + y] * width + slope; x < width; x++, sideways += slope) {
      const downward = above[START + x] * (height - 1 - y) + below;
      out[at + x] = ((downward >> shiftDown) + (sideways >> shiftAcross) + 4) >> 3;
    }
  }
}

/** @type {(out: Samples, at: number, stride: number, width: number, height: number) => void} */
function flat(out, at, stride, width, height) {
  let whole = (width + height) >> 1;
  for (let x = 0; x < width; x++) whole += above[START + x];
  for (let y = 0; y < height; y++) whole += left[START + y];
  const mean = (whole / (width + height)) | 0;
  for (let y = 0; y < height; y++, at += stride) {
    for (let x = 0; x < width; x++) out[at + x] = mean;
  }
}

/**
 * @param {Uint8Array} edge
 * @param {Uint8Array} side The other edge.
 * @param {number} slope
 * @param {Samples} out
 * @param {number} at
 * @param {number} along The step in `out` along the edge.
 * @param {number} away
 * @param {number} length Along the edge.
 * @param {number} depth
 */
function angular(edge, side, slope, out, at, along, away, length, depth) {
  if (slope < 0) {
    // Carry the other edge round the corner, along the slope.
    const inverse = (8192 / -slope) | 0;
    for (let back = 1; back < -((depth * slope) >> 5); back++) {
      edge[START - 1 - back] = side[START + Math.min(depth, (back * inverse + 128) >> 8) - 1];
    }
  }
  for (let line = 1; line <= depth; line++, at += away) {
    const start = START + ((line * slope) >> 5);
    const share = (line * slope) & 31;
    for (let index = 0; index < length; index++) {
      out[at + index * along] =
        (edge[start + index] * (32 - share) + edge[start + index + 1] * share + 16) >> 5;
    }
  }
}

// Quantised values as positional digits: each anti-diagonal has a base, its largest magnitude.
//
// Diagonals run from the highest frequency to the lowest, and each from its top right to its bottom left.

import { areaClass } from "./cells.js";
import * as contexts from "./contexts.js";
import { FIRST_LEVEL, INTRA, KEPT, LEVEL_STRIDE, STILL } from "./structures.js";
import { PLAIN } from "./transform.js";

/** @import {Reader} from "./rans.js" */
/** @import {Block} from "./structures.js" */

const NEXT_ON_DIAGONAL = LEVEL_STRIDE - 1;
const FIRST_BASE = 24; // in place of the bases before it

// The number of diagonals is told as a class and some plain bits.
const COUNT_BITS = Uint8Array.of(0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2);
const COUNT_START = Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 13, 15, 17, 21, 25, 29);

// Larger indices take the last entry.
const PLACE_CLASS = Uint8Array.of(0, 1, 2, 3, 3, 4, 4, 4, 4, 5);
const BASE_CLASS = Uint8Array.of(0, 1, 2, 3, 4, 4, 5);
const PLACES_LEFT_CLASS = Uint8Array.of(0, 0, 0, 1, 2, 2, 2, 3); // while the peak has not come yet
const LENGTH_CLASS = Uint8Array.of(4, 4, 4, 4, 5, 5, 5, 5, 6); // once it has

/** @type {(table: Uint8Array, index: number) => number} */
const classOf = (table, index) => table[Math.min(index, table.length - 1)];

/** @type {(mode: number) => number} */
export const predictionClass = (mode) => (mode === STILL ? 0 : mode === INTRA ? 2 : 1);

/**
 * Into `block.levels`, in place of the plane's before.
 * @type {(reader: Reader, block: Block, plane: number, width: number, height: number) => void}
 */
export function readLevels(reader, block, plane, width, height) {
  clearLevels(block);
  const columns = Math.min(width, KEPT);
  const rows = Math.min(height, KEPT);
  const content = plane ? 1 : block.transform === PLAIN ? 2 : 0;
  const kind = content * 3 + predictionClass(block.mode);
  const countClass = reader.digit(contexts.DIAGONALS + kind * 4 + areaClass(width * height));
  const count = Math.min(COUNT_START[countClass] + reader.plain(COUNT_BITS[countClass]), columns + rows - 1);
  const bases = contexts.BASE + (content * 2 + (width * height > 64 ? 1 : 0)) * 6 * 25;
  for (let diagonal = count - 1, history = FIRST_BASE, last = 0; diagonal >= 0; diagonal--) {
    let top = reader.digit(bases + classOf(PLACE_CLASS, diagonal) * 25 + history);
    const shift = Math.max(0, top - 7); // digits are weighted by their top three bits only
    if (shift) top = 4 + reader.plain(2);
    const start = Math.max(0, diagonal - columns + 1);
    if (top) readDiagonal(reader, block, diagonal, start, Math.min(diagonal + 1, rows), top, shift);
    history = classOf(BASE_CLASS, top << shift) * 4 + Math.min(last, 3);
    last = top << shift;
  }
}

/** @param {Block} block */
function clearLevels(block) {
  const { levels, rows, columns } = block;
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) levels[FIRST_LEVEL + row * LEVEL_STRIDE + column] = 0;
  }
  block.rows = block.columns = 0;
}

/**
 * @param {Reader} reader
 * @param {Block} block
 * @param {number} diagonal
 * @param {number} start The first row.
 * @param {number} stop
 * @param {number} top The largest magnitude, without its low bits.
 * @param {number} shift How many low bits there are.
 */
function readDiagonal(reader, block, diagonal, start, stop, top, shift) {
  const { levels } = block;
  let peakSeen = false;
  for (let row = start; row < stop; row++) {
    const here = FIRST_LEVEL + diagonal + row * NEXT_ON_DIAGONAL;
    let high = top; // if the peak has not come by the last place, it is there
    if (peakSeen || row < stop - 1) {
      const peak = peakSeen ? classOf(LENGTH_CLASS, stop - start) : classOf(PLACES_LEFT_CLASS, stop - row);
      const kind = ((top - 1) * 7 + peak) * 2 + (row === 0 || row === diagonal ? 1 : 0);
      high = reader.digit(contexts.DIGIT + kind * 6 + neighbourClass(levels, here, top, shift));
    }
    peakSeen ||= high === top;
    const magnitude = (high << shift) | reader.plain(shift);
    if (magnitude) {
      levels[here] = reader.plain(1) ? -magnitude : magnitude;
      block.rows = Math.max(block.rows, row + 1);
      block.columns = Math.max(block.columns, diagonal - row + 1);
    }
  }
}

/** @type {(levels: Int32Array, here: number, top: number, shift: number) => number} */
function neighbourClass(levels, here, top, shift) {
  const below = here + LEVEL_STRIDE;
  const nearest = Math.abs(levels[here + 1]) + Math.abs(levels[below]);
  const further =
    Math.abs(levels[here + 2]) + Math.abs(levels[below + 1]) + Math.abs(levels[below + LEVEL_STRIDE]);
  const weight = (2 * nearest + further + Math.abs(levels[here - NEXT_ON_DIAGONAL])) >> shift;
  return Math.min(5, top === 1 ? weight : ((2 * weight) / (top + 2)) | 0);
}

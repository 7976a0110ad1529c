// What each 8x8 cell remembers of its block, and what later blocks learn from their neighbours.
//
// A vector is `down << 16 | across & 0xFFFF`, in quarter samples. A record is 0 for a cell that is
// unchanged or not yet coded.

import { bitLength, CELL } from "./layout.js";
import { MOST_CANDIDATES, STILL } from "./structures.js";

/** @import {Block, Slice} from "./structures.js" */

// The fields of a record: each is 4 bits from here, but the last has 6. Sides are in cells.
export const [MODE, PATTERN, WIDTH, HEIGHT, FINER, DIRECTION, QUANTISER] = [0, 4, 8, 12, 16, 20, 24];
export const HAS_RESIDUAL = 7 << PATTERN;
const FINER_STEP = 3;
const CHROMA_FINER_STEP = 2; // in version 2

/** @type {(record: number, name: number) => number} */
export const field = (record, name) => (record >> name) & 15;
/** @type {(record: number) => number} The mode is stored plus one. */
export const modeOf = (record) => (record ? field(record, MODE) - 1 : STILL);
/** @type {(across: number, down: number) => number} */
export const packVector = (across, down) => (down << 16) | (across & 0xffff);
/** @type {(vector: number) => number} */
export const vectorAcross = (vector) => (vector << 16) >> 16;
/** @type {(vector: number) => number} */
export const vectorDown = (vector) => vector >> 16;

/** @type {(area: number) => number} 0 up to 64 samples, 1 up to 256, 2 up to 1,024, else 3. */
export const areaClass = (area) => Math.max(0, (bitLength(area) - 6) >> 1);

/** @type {(s: Slice, finer: number, plane: number) => number} */
export function blockQuantiser(s, finer, plane) {
  const step = plane && s.layout.version > 1 ? CHROMA_FINER_STEP : FINER_STEP;
  return Math.max(0, s.quantiser - step * finer + (plane ? s.chromaOffset : 0));
}

/** @type {(s: Slice, x: number, y: number, height: number) => number} Left of the middle of the left side. */
export const recordLeft = (s, x, y, height) => s.frame.records[s.layout.cell(x - 1, y + (height >> 1))];

/** @type {(s: Slice, x: number, y: number, width: number) => number} */
export const recordAbove = (s, x, y, width) =>
  y > s.top ? s.frame.records[s.layout.cell(x + (width >> 1), y - 1)] : 0;

/** @type {(s: Slice, block: Block) => void} */
export function remember(s, { x, y, width, height, mode, pattern, finer, direction, vector }) {
  if (mode === STILL && !pattern) return;
  const sides = ((width >> 3) << WIDTH) | ((height >> 3) << HEIGHT);
  const residual = (pattern << PATTERN) | (finer << FINER) | (blockQuantiser(s, finer, 0) << QUANTISER);
  const record = (mode + 1) | sides | residual | (direction << DIRECTION);
  const { records, vectors } = s.frame;
  for (let row = y; row < y + height; row += CELL) {
    for (let cell = s.layout.cell(x, row), end = cell + (width >> 3); cell < end; cell++) {
      records[cell] = record;
      vectors[cell] = vector;
    }
  }
}

/**
 * Lists the different vectors, other than zero, that a block can inherit.
 * @type {(s: Slice, block: Block) => void}
 */
export function listCandidates({ layout, frame, reference, top }, block) {
  const { x, y, width, height } = block;
  const now = frame.vectors;
  const before = reference.vectors;
  block.candidateCount = 0;
  offer(block, now[layout.cell(x - 1, y + height - 1)]);
  if (y > top) {
    offer(block, now[layout.cell(x + width - 1, y - 1)]);
    offer(block, now[layout.cell(x + width, y - 1)]);
  }
  offer(block, before[layout.cell(x + (width >> 1), y + (height >> 1))]);
  if (y > top) offer(block, now[layout.cell(x - 1, y - 1)]);
  offer(block, before[layout.cell(x + width, y + height)]);
  offer(block, now[layout.cell(x - 1, y)]);
  offer(block, before[layout.cell(x, y)]);
}

/** @type {(block: Block, vector: number) => void} */
function offer(block, vector) {
  if (vector === 0 || block.candidateCount === MOST_CANDIDATES) return;
  for (let index = 0; index < block.candidateCount; index++) {
    if (block.candidates[index] === vector) return;
  }
  block.candidates[block.candidateCount++] = vector;
}

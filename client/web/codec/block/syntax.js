// The digits of slice headers, tree nodes and blocks.

import * as cells from "./cells.js";
import { areaClass, field, HAS_RESIDUAL, modeOf, recordAbove, recordLeft } from "./cells.js";
import * as contexts from "./contexts.js";
import { bitLength, CELL } from "./layout.js";
import { predictionClass } from "./levels.js";
import { BLEND, INTRA, KEPT, LUMA_CODED, MERGE, MOVED, QUARTERS } from "./structures.js";
import { COSINE } from "./transform.js";

/** @import {Reader} from "./rans.js" */
/** @import {Block, Slice} from "./structures.js" */

const NO_DIRECTION = 14;
const NO_FINER = 8;
const LOWEST_CHROMA_OFFSET = -14;

/** @param {Slice} s */
export function readSliceHeader(s) {
  s.quantiser = s.reader.plain(6);
  const offset = s.reader.plain(3);
  s.chromaOffset = s.layout.version === 1 ? offset : LOWEST_CHROMA_OFFSET + 2 * offset;
}

/**
 * A node that overhangs the picture is either unchanged or cut in quarters.
 * @type {(s: Slice, x: number, y: number, size: number) => number}
 */
export function readCut(s, x, y, size) {
  const left = activity(recordLeft(s, x, y, size), cells.HEIGHT, size);
  const around = left + activity(recordAbove(s, x, y, size), cells.WIDTH, size);
  const before = s.frame.sinceKey === 0 ? 3 : activityBefore(s, x, y, size);
  if (x + size > s.layout.width || y + size > s.layout.height) {
    return QUARTERS * s.reader.digit(contexts.OVERHANG + before * 5 + around);
  }
  return s.reader.digit(contexts.NODE + ((bitLength(size) - 4) * 4 + before) * 5 + around);
}

/**
 * 0 for an unchanged cell, 2 for one of a block with a side shorter than the node's, else 1.
 * @type {(record: number, side: number, size: number) => number}
 */
function activity(record, side, size) {
  return record === 0 ? 0 : field(record, side) * CELL < size ? 2 : 1;
}

/**
 * The same, of the reference's cells under the node.
 * @type {(s: Slice, x: number, y: number, size: number) => number}
 */
function activityBefore({ layout, reference }, x, y, size) {
  const { records } = reference;
  const side = size >> 3;
  let all = 0;
  for (let row = y; row < y + size; row += CELL) {
    for (let cell = layout.cell(x, row), end = cell + side; cell < end; cell++) all |= records[cell];
  }
  return (field(all, cells.WIDTH) | field(all, cells.HEIGHT)) & (side - 1) ? 2 : all ? 1 : 0;
}

/**
 * Everything but the levels.
 * @type {(s: Slice, block: Block) => void}
 */
export function readBlock(s, block) {
  const left = recordLeft(s, block.x, block.y, block.height);
  const above = recordAbove(s, block.x, block.y, block.width);
  readPrediction(s, block, left, above);
  readResidualHeader(s, block, left, above);
}

/** @type {(s: Slice, block: Block, left: number, above: number) => void} */
function readPrediction({ reader, frame }, block, left, above) {
  const large = block.width * block.height > 256 ? 1 : 0;
  const agreement = !(left && above) ? 0 : modeOf(left) === modeOf(above) ? 1 : 2;
  const neighbours = frame.sinceKey === 0 ? INTRA * 3 + 1 : modeOf(left || above) * 3 + agreement;
  const mode = reader.digit(
    contexts.MODE + (large * 3 + Math.min(block.candidateCount, 2)) * 18 + neighbours,
  );
  block.mode = mode;
  block.index = block.vector = block.direction = 0;
  if (mode === MERGE || mode === BLEND) {
    const more = block.candidateCount - 2;
    if (more >= 0) block.index = reader.digit(contexts.MERGE_INDEX + more * 2 + large);
    block.vector = block.candidate(block.index);
  } else if (mode === MOVED) {
    readVector(reader, block);
  } else if (mode === INTRA) {
    const neighbour = modeOf(left) === INTRA ? left : above;
    const known = modeOf(neighbour) === INTRA ? field(neighbour, cells.DIRECTION) : NO_DIRECTION;
    block.direction = reader.digit(contexts.DIRECTION + known);
  }
}

/** @type {(reader: Reader, block: Block) => void} */
function readVector(reader, block) {
  if (block.candidateCount)
    block.index = reader.digit(contexts.PREDICTOR + (block.candidateCount > 1 ? 1 : 0));
  const from = block.candidate(block.index);
  const across = readDifference(reader, contexts.DIFFERENCE);
  const down = readDifference(reader, contexts.DIFFERENCE + 1 + Math.min(3, bitLength(Math.abs(across))));
  block.vector = cells.packVector(cells.vectorAcross(from) + across, cells.vectorDown(from) + down);
}

/** @type {(reader: Reader, context: number) => number} */
function readDifference(reader, context) {
  const bits = reader.digit(context);
  if (bits === 0) return 0;
  const magnitude = (1 << (bits - 1)) | reader.plain(bits - 1);
  return reader.plain(1) ? -magnitude : magnitude;
}

/** @type {(s: Slice, block: Block, left: number, above: number) => void} */
function readResidualHeader({ reader, layout }, block, left, above) {
  const area = block.width * block.height;
  const kind = predictionClass(block.mode);
  const around = (left & HAS_RESIDUAL ? 1 : 0) + (above & HAS_RESIDUAL ? 1 : 0);
  const pattern = reader.digit(contexts.PATTERN + (block.mode * 4 + areaClass(area)) * 3 + around);
  block.pattern = pattern & ((1 << layout.planes.length) - 1);
  block.finer = block.pattern && reader.digit(contexts.FINER + kind * 9 + neighboursFiner(kind, left, above));
  const hasChoice = block.pattern & LUMA_CODED && Math.max(block.width, block.height) <= KEPT;
  block.transform = hasChoice ? reader.digit(contexts.TRANSFORM + kind * 2 + (area > 64 ? 1 : 0)) : COSINE;
}

/**
 * That of a neighbour with a residual and the same class of prediction, if there is one.
 * @type {(kind: number, left: number, above: number) => number}
 */
function neighboursFiner(kind, left, above) {
  if (left & HAS_RESIDUAL && predictionClass(modeOf(left)) === kind) return field(left, cells.FINER);
  if (above & HAS_RESIDUAL && predictionClass(modeOf(above)) === kind) return field(above, cells.FINER);
  return NO_FINER;
}

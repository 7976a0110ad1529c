// Decoding a frame. Any digits make some picture, safely; the check at a slice's end tells if it is right.

import { DamagedFrameError } from "../errors.js";
import { blockQuantiser, listCandidates, remember } from "./cells.js";
import { TABLE_SIZE } from "./contexts.js";
import { deblockLevelEdges, deblockSlice } from "./deblock.js";
import { dering } from "./dering.js";
import { blendWith, predictInter } from "./inter.js";
import { predictIntra } from "./intra.js";
import { ROOT } from "./layout.js";
import { readLevels } from "./levels.js";
import { splitSlices } from "./payload.js";
import { Reader } from "./rans.js";
import {
  BACKGROUND,
  BLEND,
  Block,
  INTRA,
  LEFT_RIGHT,
  QUARTERS,
  STILL,
  UNCHANGED,
  UPPER_LOWER,
} from "./structures.js";
import { readBlock, readCut, readSliceHeader } from "./syntax.js";
import { addResidual, COSINE, STEPS } from "./transform.js";
import { adapt } from "./weights.js";

/** @import {State} from "./state.js" */
/** @import {Slice} from "./structures.js" */

const block = new Block();
const tally = new Int32Array(TABLE_SIZE);

/**
 * @param {Uint8Array} payload
 * @param {State} reference
 * @param {Uint8ClampedArray} [spare] Memory for the new samples.
 */
export function decodeFrame(payload, reference, spare) {
  const { layout } = reference;
  const frame = reference.next(spare);
  tally.fill(0);
  let top = 0;
  for (const { rows, number } of splitSlices(payload, layout.rootRows)) {
    const bottom = Math.min(top + rows * ROOT, layout.height);
    const reader = new Reader(number, reference.weights, tally);
    const slice = { layout, frame, reference, reader, top, bottom, quantiser: 0, chromaOffset: 0 };
    readSliceHeader(slice);
    for (let y = top; y < bottom; y += ROOT) {
      for (let x = 0; x < layout.width; x += ROOT) decodeNode(slice, x, y, ROOT);
    }
    if (!reader.intact) throw new DamagedFrameError("the frame is damaged or cut off");
    deblockSlice(slice);
    dering(slice);
    if (top > 0) deblockLevelEdges(frame, top);
    top = bottom;
  }
  adapt(frame.weights, tally);
  frame.keepBackground(reference);
  return frame;
}

/** @type {(s: Slice, x: number, y: number, size: number) => void} */
function decodeNode(s, x, y, size) {
  if (x >= s.layout.width || y >= s.layout.height) return;
  const cut = readCut(s, x, y, size);
  const half = size >> 1;
  if (cut === QUARTERS) {
    for (let quarter = 0; quarter < 4; quarter++)
      decodeNode(s, x + half * (quarter & 1), y + half * (quarter >> 1), half);
  } else if (cut !== UNCHANGED) {
    block.width = cut === LEFT_RIGHT ? half : size;
    block.height = cut === UPPER_LOWER ? half : size;
    for (block.y = y; block.y < y + size; block.y += block.height) {
      for (block.x = x; block.x < x + size; block.x += block.width) decodeBlock(s);
    }
  }
}

/**
 * In place: the frame starts as a copy of its reference, so a still block needs no prediction.
 * @param {Slice} s
 */
function decodeBlock(s) {
  listCandidates(s, block);
  readBlock(s, block);
  const { samples, words } = s.frame;
  const { mode } = block;
  const picture = mode === BACKGROUND ? s.reference.background : s.reference.words;
  for (let index = 0; index < s.layout.planes.length; index++) {
    const plane = s.layout.planes[index];
    if (mode === INTRA) predictIntra(s, plane, block);
    else if (mode !== STILL) predictInter(plane, block, picture, words);
    if (mode === BLEND) blendWith(plane, block, picture, block.candidate(block.index ? 0 : 1));
    if ((block.pattern >> index) & 1) {
      const width = block.width >> plane.across;
      const height = block.height >> plane.down;
      const step = STEPS[blockQuantiser(s, block.finer, index)];
      const at = plane.index(block.x, block.y);
      readLevels(s.reader, block, index, width, height);
      addResidual(block, index ? COSINE : block.transform, step, samples, at, plane.stride, width, height);
    }
  }
  remember(s, block);
}

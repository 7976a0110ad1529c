// What the decoder's stages work on.

/** @import {Layout} from "./layout.js" */
/** @import {Reader} from "./rans.js" */
/** @import {State} from "./state.js" */

// How a node of the block tree is cut.
export const [UNCHANGED, WHOLE, QUARTERS, UPPER_LOWER, LEFT_RIGHT] = [0, 1, 2, 3, 4];

// How a block is predicted.
export const [STILL, MERGE, MOVED, BACKGROUND, INTRA, BLEND] = [0, 1, 2, 3, 4, 5];

export const MOST_CANDIDATES = 4;
export const LUMA_CODED = 1; // in a block's pattern; 2 and 4 are the chroma planes

// Only the lowest 16x16 frequencies are coded. Zeros surround them, so neighbours need no bounds tests.
export const KEPT = 16;
export const LEVEL_STRIDE = 32;
export const FIRST_LEVEL = LEVEL_STRIDE;

export class Block {
  x = 0;
  y = 0;
  width = 0;
  height = 0;
  /** Vectors of neighbours. */
  candidates = new Int32Array(MOST_CANDIDATES);
  candidateCount = 0;
  mode = STILL;
  /** Of the candidate that is taken, or that a new vector is told from. */
  index = 0;
  vector = 0;
  direction = 0;
  pattern = 0;
  finer = 0;
  transform = 0;
  /** Of one plane at a time. */
  levels = new Int32Array(LEVEL_STRIDE * (KEPT + 3));
  /** How many of the first rows and columns hold all its levels other than zero. */
  rows = 0;
  columns = 0;

  /**
   * Past the end of the list, the zero vector.
   * @param {number} index
   */
  candidate(index) {
    return index < this.candidateCount ? this.candidates[index] : 0;
  }
}

/**
 * Whole rows of block trees that depend on no other part of their frame.
 * @typedef {object} Slice
 * @property {Layout} layout
 * @property {State} frame
 * @property {State} reference
 * @property {Reader} reader
 * @property {number} top
 * @property {number} bottom
 * @property {number} quantiser
 * @property {number} chromaOffset
 */

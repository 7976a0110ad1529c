// The contexts of weighted digits: a row of weights each, in groups.

export const ROW = 16; // the most values that a digit can have

/** @type {number[]} */
const alphabets = [];

/**
 * Returns the group's first context.
 * @param {number[]} shape The last index changes fastest.
 * @param {number | number[]} values The size of the alphabet, or of that for each first index.
 */
function group([outer, ...inner], values) {
  const first = alphabets.length;
  const each = inner.reduce((product, size) => product * size, 1);
  for (let index = 0; index < outer * each; index++) {
    alphabets.push(Array.isArray(values) ? values[Math.floor(index / each)] : values);
  }
  return first;
}

export const NODE = group([4, 4, 5], [2, 5, 5, 5]);
export const OVERHANG = group([4, 5], 2);
export const MODE = group([2, 3, 6, 3], 6);
export const MERGE_INDEX = group([3, 2], [2, 3, 4]);
export const PREDICTOR = group([2], 2);
export const DIFFERENCE = group([5], 16);
export const DIRECTION = group([15], 14);
export const PATTERN = group([6, 4, 3], 8);
export const FINER = group([3, 9], 8);
export const TRANSFORM = group([3, 2], 6);
export const DIAGONALS = group([3, 3, 4], 16);
export const BASE = group([3, 2, 6, 25], 16);
export const DIGIT = group([7, 7, 2, 6], [2, 3, 4, 5, 6, 7, 8]);

export const ALPHABETS = Uint8Array.from(alphabets);
export const TABLE_SIZE = ALPHABETS.length * ROW;

// Integer transforms as products with orthonormal matrices, and the quantiser's steps.
//
// Matrices are scaled by 4096 and coefficients by 4. Every sum fits 31 bits, so its order does not matter.

import { bitLength, ROOT } from "./layout.js";
import { FIRST_LEVEL, KEPT, LEVEL_STRIDE } from "./structures.js";

/** @import {Block} from "./structures.js" */

// One-dimensional kinds. A block's transform is one of six pairs; the first two have their kind's number.
export const [COSINE, PLAIN, SINE, MIRRORED_SINE] = [0, 1, 2, 3];
const ACROSS = Uint8Array.of(COSINE, PLAIN, SINE, MIRRORED_SINE, SINE, MIRRORED_SINE);
const DOWN = Uint8Array.of(COSINE, PLAIN, SINE, SINE, MIRRORED_SINE, MIRRORED_SINE);

/** In 64ths. */
export const STEPS = Int32Array.from({ length: 71 }, (_, q) => [40, 45, 51, 57, 64, 72][q % 6] << (q / 6));

const SIZES = 5; // 4 to 64
const MATRIX_SIZE = ROOT * KEPT;

/** @type {(kind: number, size: number) => number} */
const matrixStart = (kind, size) => (kind * SIZES + bitLength(size) - 3) * MATRIX_SIZE;

/** A row for each position, with its share of each frequency. */
const MATRICES = new Int16Array(4 * SIZES * MATRIX_SIZE);
for (const kind of [COSINE, PLAIN, SINE, MIRRORED_SINE]) {
  for (let size = 4; size <= (kind === COSINE ? ROOT : KEPT); size *= 2) {
    for (let n = 0; n < size; n++) {
      for (let k = 0; k < Math.min(size, KEPT); k++) {
        MATRICES[matrixStart(kind, size) + n * KEPT + k] = Math.round(4096 * basis(kind, size, k, n));
      }
    }
  }
}

/** @type {(kind: number, size: number, k: number, n: number) => number} */
function basis(kind, size, k, n) {
  if (kind === PLAIN) return k === n ? 1 : 0;
  if (kind === COSINE)
    return Math.sqrt((k ? 2 : 1) / size) * Math.cos((Math.PI * k * (2 * n + 1)) / (2 * size));
  const place = kind === SINE ? n + 1 : size - n;
  return Math.sqrt(4 / (2 * size + 1)) * Math.sin((Math.PI * (2 * k + 1) * place) / (2 * size + 1));
}

const { imul } = Math;
const LINE = KEPT; // engines fold a constant of this module into the loops, but not an imported one
const HALF = 1 << 13; // of the second pass's divisor
const coefficients = new Int32Array(KEPT);
/** The result of the first pass, a column at a time. */
const product = new Int32Array(ROOT * KEPT);

/** @type {(value: number) => number} */
const saturate = (value) => Math.max(-32768, Math.min(32767, value));

/**
 * Adds the residual of `block.levels` to the prediction at `samples[at]`.
 * @param {Block} block
 * @param {number} transform
 * @param {number} step
 * @param {Uint8ClampedArray} samples
 * @param {number} at
 * @param {number} stride
 * @param {number} width
 * @param {number} height
 */
export function addResidual(block, transform, step, samples, at, stride, width, height) {
  if (block.rows === 0) return;
  const rows = (block.rows + 3) & ~3;
  const across = matrixStart(ACROSS[transform], width);
  const down = matrixStart(DOWN[transform], height);
  if (transform === COSINE && block.rows === 1 && block.columns === 1) {
    transformRow(block, 0, step, across, 1);
    addFlat((HALF + imul(MATRICES[down], product[0])) >> 14, samples, at, stride, width, height);
    return;
  }
  const firstPass = transform === COSINE ? transformCosines : transformRow;
  for (let row = 0; row < rows; row++) firstPass(block, row, step, across, width);
  if (transform !== COSINE) addColumns(down, rows, samples, at, stride, width, height);
  else if (rows === 4) addLowCosines(down, rows, samples, at, stride, width, height);
  else addCosines(down, rows, samples, at, stride, width, height);
}

/** @type {(block: Block, row: number, step: number) => number} Returns how many coefficients count. */
function scaleRow({ levels, columns }, row, step) {
  let used = 0;
  for (let k = 0; k < columns; k++) {
    const level = levels[FIRST_LEVEL + row * LEVEL_STRIDE + k];
    coefficients[k] = saturate((imul(level, step) + 8) >> 4);
    if (level) used = k + 1;
  }
  return used;
}

/** @typedef {(block: Block, row: number, step: number, matrix: number, width: number) => void} FirstPass */

/** @type {FirstPass} */
function transformRow(block, row, step, matrix, width) {
  const used = scaleRow(block, row, step);
  for (let x = 0; x < width; x++) {
    let sum = 1 << 11;
    for (let k = 0; k < used; k++)
      sum = (sum + imul(coefficients[k], MATRICES[matrix + imul(x, LINE) + k])) | 0;
    product[imul(x, LINE) + row] = saturate(sum >> 12);
  }
}

/**
 * Even cosines are the same at a position and at its mirror image, and odd ones opposite, so both share the work.
 * @type {FirstPass}
 */
function transformCosines(block, row, step, matrix, width) {
  const used = scaleRow(block, row, step);
  if (used & 1) coefficients[used] = 0;
  for (
    let at = row, mirror = row + (width - 1) * LINE;
    at < mirror;
    at += LINE, mirror -= LINE, matrix += LINE
  ) {
    let even = 1 << 11;
    let odd = 0;
    for (let k = 0; k < used; k += 2) {
      even = (even + imul(coefficients[k], MATRICES[matrix + k])) | 0;
      odd = (odd + imul(coefficients[k + 1], MATRICES[matrix + k + 1])) | 0;
    }
    product[at] = saturate((even + odd) >> 12);
    product[mirror] = saturate((even - odd) >> 12);
  }
}

/**
 * Many residuals, most of all in chroma, only shift their block.
 * @type {(shift: number, samples: Uint8ClampedArray, at: number, stride: number, width: number, height: number) => void}
 */
function addFlat(shift, samples, at, stride, width, height) {
  for (let y = 0; y < height; y++, at += stride) {
    for (let x = at; x < at + width; x += 4) {
      samples[x] += shift;
      samples[x + 1] += shift;
      samples[x + 2] += shift;
      samples[x + 3] += shift;
    }
  }
}

/**
 * @callback SecondPass
 * @param {number} matrix
 * @param {number} rows
 * @param {Uint8ClampedArray} samples
 * @param {number} at
 * @param {number} stride
 * @param {number} width
 * @param {number} height
 */

/** @type {SecondPass} */
function addColumns(matrix, rows, samples, at, stride, width, height) {
  for (let y = 0; y < height; y++, matrix += LINE, at += stride) {
    for (let x = 0; x < width; x++) {
      let sum = HALF;
      for (let k = 0; k < rows; k++) sum = (sum + imul(MATRICES[matrix + k], product[imul(x, LINE) + k])) | 0;
      samples[at + x] += sum >> 14;
    }
  }
}

/**
 * Rows share the work with their mirror images, as columns did.
 * @type {SecondPass}
 */
function addCosines(matrix, rows, samples, at, stride, width, height) {
  for (let mirror = at + (height - 1) * stride; at < mirror; at += stride, mirror -= stride, matrix += LINE) {
    const m0 = MATRICES[matrix];
    const m1 = MATRICES[matrix + 1];
    const m2 = MATRICES[matrix + 2];
    const m3 = MATRICES[matrix + 3];
    const m4 = MATRICES[matrix + 4];
    const m5 = MATRICES[matrix + 5];
    const m6 = MATRICES[matrix + 6];
    const m7 = MATRICES[matrix + 7];
    for (let x = 0; x < width; x++) {
      const p = imul(x, LINE);
      let even =
        (HALF +
          imul(m0, product[p]) +
          imul(m2, product[p + 2]) +
          imul(m4, product[p + 4]) +
          imul(m6, product[p + 6])) |
        0;
      let odd =
        (imul(m1, product[p + 1]) +
          imul(m3, product[p + 3]) +
          imul(m5, product[p + 5]) +
          imul(m7, product[p + 7])) |
        0;
      for (let k = 8; k < rows; k += 2) {
        even = (even + imul(MATRICES[matrix + k], product[p + k])) | 0;
        odd = (odd + imul(MATRICES[matrix + k + 1], product[p + k + 1])) | 0;
      }
      samples[at + x] += (even + odd) >> 14;
      samples[mirror + x] += (even - odd) >> 14;
    }
  }
}

/**
 * The same for the usual case of at most four rows.
 * @type {SecondPass}
 */
function addLowCosines(matrix, _rows, samples, at, stride, width, height) {
  for (let mirror = at + (height - 1) * stride; at < mirror; at += stride, mirror -= stride, matrix += LINE) {
    const m0 = MATRICES[matrix];
    const m1 = MATRICES[matrix + 1];
    const m2 = MATRICES[matrix + 2];
    const m3 = MATRICES[matrix + 3];
    for (let x = 0; x < width; x++) {
      const p = imul(x, LINE);
      const even = (HALF + imul(m0, product[p]) + imul(m2, product[p + 2])) | 0;
      const odd = (imul(m1, product[p + 1]) + imul(m3, product[p + 3])) | 0;
      samples[at + x] += (even + odd) >> 14;
      samples[mirror + x] += (even - odd) >> 14;
    }
  }
}

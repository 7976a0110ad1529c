// The weights of digits, and how they follow the counts from one frame to the next.

import { ALPHABETS, ROW, TABLE_SIZE } from "./contexts.js";

export const SLOT_BITS = 15;
export const SLOTS = 1 << SLOT_BITS;
const SIGHTING = 32; // what one digit adds to its count
const MEMORY = 16384; // a row's counts are scaled back to this sum

// One array holds two tables of a row per context: where each value's slots end, and then its count.
const COUNTS = TABLE_SIZE;

/**
 * Version 1 stores whole rows of 16-bit counts, and version 2 a byte of half octaves for each value.
 * @type {(file: ArrayBuffer, version: number) => Uint16Array}
 */
export function startingWeights(file, version) {
  const size = version === 1 ? 2 * TABLE_SIZE : ALPHABETS.reduce((sum, values) => sum + values, 0);
  if (file.byteLength !== size) throw new Error("the starting counts do not fit this decoder");
  const bytes = new Uint8Array(file);
  const weights = new Uint16Array(2 * TABLE_SIZE);
  for (let context = 0, next = 0; context < ALPHABETS.length; context++) {
    for (let at = context * ROW; at < context * ROW + ALPHABETS[context]; at++, next++) {
      weights[COUNTS + at] =
        version === 1
          ? bytes[2 * at] | (bytes[2 * at + 1] << 8)
          : ((2 + (bytes[next] & 1)) << (bytes[next] >> 1)) >> 1;
    }
    shareSlots(weights, context * ROW, ALPHABETS[context]);
  }
  return weights;
}

/**
 * Adds a frame's tally to the counts, and shares out the slots again in the rows that it used.
 * @param {Uint16Array} weights
 * @param {Int32Array} tally
 */
export function adapt(weights, tally) {
  for (let context = 0; context < ALPHABETS.length; context++) {
    const row = context * ROW;
    const values = ALPHABETS[context];
    let sightings = 0;
    for (let at = row; at < row + values; at++) sightings += tally[at];
    if (sightings === 0) continue;
    const whole = rowCount(weights, row, values) + sightings * SIGHTING;
    for (let at = row; at < row + values; at++) {
      const count = weights[COUNTS + at] + tally[at] * SIGHTING;
      weights[COUNTS + at] = whole > MEMORY ? Math.floor((count * MEMORY) / whole) : count;
    }
    shareSlots(weights, row, values);
  }
}

/** @type {(weights: Uint16Array, row: number, values: number) => number} */
function rowCount(weights, row, values) {
  let whole = 0;
  for (let at = row; at < row + values; at++) whole += weights[COUNTS + at];
  return whole;
}

/** @type {(weights: Uint16Array, row: number, values: number) => void} */
function shareSlots(weights, row, values) {
  const whole = rowCount(weights, row, values);
  for (let value = 0, running = 0; value < values; value++) {
    running += weights[COUNTS + row + value];
    weights[row + value] = value + 1 + Math.floor((running * (SLOTS - values)) / whole); // at least one slot each
  }
}

// Reads a slice as one positional number with weighted digits: a range asymmetric numeral system.

import { ROW } from "./contexts.js";
import { SLOT_BITS, SLOTS } from "./weights.js";

const LOWEST_STATE = 1 << 23;

export class Reader {
  // The state and the hash need all 32 bits, which engines would keep on the heap as fields.
  #words = new Int32Array(2);
  #position = 0;
  #data;
  #weights;
  #tally;

  /**
   * @param {Uint8Array} data
   * @param {Uint16Array} weights
   * @param {Int32Array} tally Counts the digits that are read.
   */
  constructor(data, weights, tally) {
    this.#data = data;
    this.#weights = weights;
    this.#tally = tally;
    this.#refill(0);
  }

  /** Whether the number ended where it should, on the check of its own digits. */
  get intact() {
    const [state, hash] = this.#words;
    return this.#position === this.#data.length && state === SLOTS + (hash >>> 17);
  }

  /** @param {number} context */
  digit(context) {
    const weights = this.#weights;
    const slot = this.#words[0] & (SLOTS - 1);
    let at = context * ROW;
    let start = 0;
    while (weights[at] <= slot) start = weights[at++];
    this.#tally[at]++;
    return this.#take(at & (ROW - 1), weights[at] - start, slot - start);
  }

  /** @param {number} bits The digit's base is 2 to this power, and its values weigh the same. */
  plain(bits) {
    if (bits === 0) return 0;
    const spare = SLOT_BITS - bits;
    const slot = this.#words[0] & (SLOTS - 1);
    return this.#take(slot >> spare, 1 << spare, slot & ((1 << spare) - 1));
  }

  /**
   * @param {number} value
   * @param {number} slots How many the value owns.
   * @param {number} slot Which of them the state was on.
   */
  #take(value, slots, slot) {
    const words = this.#words;
    words[1] = Math.imul((words[1] + value + 1) | 0, 0x2c1b3c6d);
    this.#refill((Math.imul(slots, words[0] >> SLOT_BITS) + slot) | 0);
    return value;
  }

  /** @param {number} state */
  #refill(state) {
    const data = this.#data;
    while (state < LOWEST_STATE && this.#position < data.length)
      state = (state << 8) | data[this.#position++];
    this.#words[0] = state;
  }
}

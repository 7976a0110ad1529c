// The decoder of the block profile, as docs/internals/format.md defines it.

import { decodeFrame } from "./block/frame.js";
import { Layout } from "./block/layout.js";
import { State } from "./block/state.js";
import { MissingReferenceError } from "./errors.js";
import { splitFrame } from "./header.js";

/** Holds decoded frames under ids of the caller's choice. A damaged frame leaves them as they were. */
export class Decoder {
  /** @type {Map<number, State>} */
  states = new Map();
  /** @type {Uint8ClampedArray | undefined} */
  #spare;
  #startingWeights;

  /** @param {Uint16Array} startingWeights */
  constructor(startingWeights) {
    this.#startingWeights = startingWeights;
  }

  /**
   * Throws DamagedFrameError.
   * @param {Uint8Array} data
   * @param {number} id
   * @param {number | null} base The id of its reference, which a key frame does not need.
   */
  decode(data, id, base) {
    const frame = splitFrame(data);
    const held = base === null ? undefined : this.states.get(base);
    const reference = "format" in frame ? State.grey(new Layout(frame.format), this.#startingWeights) : held;
    if (!reference) throw new MissingReferenceError(`frame ${id} needs frame ${base}, which is missing`);
    const state = decodeFrame(frame.payload, reference, this.#spare);
    this.#spare = undefined;
    this.states.set(id, state);
    return state;
  }

  /** @param {number} id Its picture's memory will be used again. */
  forget(id) {
    this.#spare = this.states.get(id)?.samples ?? this.#spare;
    this.states.delete(id);
  }
}

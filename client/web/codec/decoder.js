// The decoder of the block profile, as docs/internals/format.md defines it.

import { decodeFrame } from "./block/frame.js";
import { Layout } from "./block/layout.js";
import { State } from "./block/state.js";
import { MissingReferenceError } from "./errors.js";
import { keyVersion, splitFrame } from "./header.js";

/** @import {PictureFormat} from "./picture.js" */

/** Holds decoded frames under ids of the caller's choice. A damaged frame leaves them as they were. */
export class Decoder {
  /** @type {Map<number, State>} */
  states = new Map();
  /** @type {Uint8ClampedArray | undefined} */
  #spare;
  #startingWeights;

  /** @param {Map<number, Uint16Array>} startingWeights By version; needed when its first key frame comes. */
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
    const reference = "format" in frame ? this.#grey(frame.format, keyVersion(data)) : held;
    if (!reference) throw new MissingReferenceError(`frame ${id} needs frame ${base}, which is missing`);
    const state = decodeFrame(frame.payload, reference, this.#spare);
    this.#spare = undefined;
    this.states.set(id, state);
    return state;
  }

  /** @type {(format: PictureFormat, version: number) => State} */
  #grey(format, version) {
    const weights = this.#startingWeights.get(version);
    if (!weights) throw new Error(`the starting counts of format version ${version} are not loaded`);
    return State.grey(new Layout(format, version), weights);
  }

  /** @param {number} id Its picture's memory will be used again. */
  forget(id) {
    this.#spare = this.states.get(id)?.samples ?? this.#spare;
    this.states.delete(id);
  }
}

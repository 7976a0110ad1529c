// The start of every coded frame.

import { DamagedFrameError } from "./errors.js";
import { CHROMAS, LARGEST_SIDE, SMALLEST_SIDE } from "./picture.js";

/** @import {PictureFormat} from "./picture.js" */

export const FORMAT_VERSION = 2; // the newest
const BLOCK_PROFILE = 0;
const FRAME_NUMBERS = 128;
const NAMED_REFERENCE = 0xfe;
const KEY_FRAME = 0xff;
const KEY_FIELDS_SIZE = 15;
const KEY_SIZE = KEY_FIELDS_SIZE + 2;

/**
 * A key frame has a format, and a P frame a reference.
 * @typedef {{number: number, payload: Uint8Array} & ({format: PictureFormat} | {reference: number})} Frame
 */

/** @type {(data: Uint8Array) => number} The version of a key frame that this page reads, else 0. */
export const keyVersion = (data) => (data[0] === KEY_FRAME && data[1] <= FORMAT_VERSION ? data[1] : 0);

/**
 * @param {Uint8Array} data
 * @returns {Frame}
 */
export function splitFrame(data) {
  if (data.length === 0) throw new DamagedFrameError("the frame is empty");
  if (data[0] < FRAME_NUMBERS) {
    const reference = (data[0] + FRAME_NUMBERS - 1) % FRAME_NUMBERS;
    return { number: data[0], reference, payload: data.subarray(1) };
  }
  if (data[0] === KEY_FRAME) {
    return { format: readFormat(data), number: data[3], payload: data.subarray(KEY_SIZE) };
  }
  if (data[0] === NAMED_REFERENCE && data.length >= 3 && Math.max(data[1], data[2]) < FRAME_NUMBERS) {
    return { number: data[1], reference: data[2], payload: data.subarray(3) };
  }
  throw new DamagedFrameError("the frame header is damaged");
}

/**
 * @param {Uint8Array} data
 * @returns {PictureFormat}
 */
function readFormat(data) {
  const [, version, profile, number] = data;
  if (data.length > 1 && (version < 1 || version > FORMAT_VERSION)) {
    throw new DamagedFrameError(
      `format version ${version} is unknown; this page reads 1 to ${FORMAT_VERSION}`,
    );
  }
  if (data.length < KEY_SIZE) throw new DamagedFrameError("the key frame header is cut off");
  if (profile !== BLOCK_PROFILE) {
    throw new DamagedFrameError(`profile ${profile} is unknown; this page reads block`);
  }
  /** @param {number} at */
  const word = (at) => data[at] | (data[at + 1] << 8);
  const [width, height, aspect] = [word(4), word(6), [word(11), word(13)]];
  const [chroma, fullRange, matrix] = data.subarray(8);
  const inRange = number < FRAME_NUMBERS && chroma < CHROMAS.length && fullRange < 2 && !aspect.includes(0);
  if (!inRange || word(KEY_FIELDS_SIZE) !== (crc32(data.subarray(0, KEY_FIELDS_SIZE)) & 0xffff)) {
    throw new DamagedFrameError("the key frame header is damaged");
  }
  if (Math.min(width, height) < SMALLEST_SIDE || Math.max(width, height) > LARGEST_SIDE) {
    throw new DamagedFrameError(`a picture of ${width}x${height} is outside the limits`);
  }
  return {
    width,
    height,
    chroma: CHROMAS[chroma],
    fullRange: fullRange === 1,
    matrix,
    aspect: aspect[0] / aspect[1],
  };
}

/** @param {Uint8Array} bytes */
function crc32(bytes) {
  let remainder = -1;
  for (const byte of bytes) {
    remainder ^= byte;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
  }
  return ~remainder;
}

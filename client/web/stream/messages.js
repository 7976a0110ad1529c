// The messages of docs/internals/protocol.md, as a viewer writes and reads them. Times are in milliseconds.

const PROTOCOL_VERSION = 1;
const TICKS_PER_MS = 10;
const MOST_MESSAGE_BYTES = 16_384;
const [HELLO, ACK, STATUS, GOODBYE, CHUNK] = [1, 2, 3, 4, 8];
const [LAST, ANCHOR] = [1, 2]; // added to CHUNK
const CHUNK_HEAD_BYTES = 7;
const STATUS_BYTES = 23;
const PREFERS = ["balanced", "sharp", "smooth"];
const CAMERA_STATES = /** @type {const} */ (["connecting", "live", "offline"]);
const LIMITS = /** @type {const} */ (["none", "link", "cap", "cpu", "viewer"]);

/** The server sent something that the protocol does not allow. */
export class ProtocolError extends Error {}

/** The server ended the connection, and said why. */
export class RefusedError extends Error {
  /**
   * @param {string} text
   * @param {boolean} retry
   */
  constructor(text, retry) {
    super(text);
    this.retry = retry;
  }
}

/**
 * @typedef {{prefer: string, cap: number, width: number, height: number, paused: boolean}} Preferences
 * @typedef {{sequence: number, at: number}} Arrival
 * @typedef {{newest: number, broken: boolean}} Progress
 * @typedef {ReturnType<typeof readChunk>} Chunk
 * @typedef {ReturnType<typeof readStatus>} Status
 */

/**
 * @param {Uint8Array} ticket
 * @param {number} now
 * @param {Progress} progress
 * @param {Preferences} preferences
 */
export function packHello(ticket, now, { newest, broken }, { prefer, cap, width, height, paused }) {
  const head = [HELLO, PROTOCOL_VERSION, ...ticket, ...clock(now), ...u16(newest)];
  const flags = Number(broken) | (Number(paused) << 1);
  const box = [width, height].flatMap((side) => u16(Math.min(side, 0xffff)));
  return Uint8Array.of(...head, flags, PREFERS.indexOf(prefer), ...u32(cap), ...u16(0), ...box);
}

/**
 * @param {number} now
 * @param {Progress} progress
 * @param {{id: number, at: number}} decoded
 * @param {Arrival[]} arrivals
 */
export function packAck(now, { newest, broken }, decoded, arrivals) {
  const head = [ACK, Number(broken), ...clock(now), ...u16(newest), ...u16(decoded.id), ...clock(decoded.at)];
  return Uint8Array.of(...head, ...arrivals.flatMap(({ sequence, at }) => [...u16(sequence), ...clock(at)]));
}

/**
 * Throws ProtocolError, and RefusedError for a Goodbye.
 * @param {Uint8Array} data
 * @returns {Chunk | Status}
 */
export function readMessage(data) {
  const [kind] = data;
  if (data.length <= MOST_MESSAGE_BYTES) {
    if ((kind & ~(LAST | ANCHOR)) === CHUNK && data.length > CHUNK_HEAD_BYTES) return readChunk(data);
    if (kind === GOODBYE && data.length >= 3) throw new RefusedError(text(data.subarray(3)), data[2] > 0);
    const isStatus = kind === STATUS && data.length >= STATUS_BYTES;
    if (isStatus && data[3] < CAMERA_STATES.length && data[4] < LIMITS.length) return readStatus(data);
  }
  throw new ProtocolError(`a message of kind ${kind} and ${data.length} bytes is malformed`);
}

/**
 * The time, of all that the wrapped clock at `data[at]` can mean, that is closest to `near`.
 * @param {Uint8Array} data
 * @param {number} at
 * @param {number} near
 */
export function readClock(data, at, near) {
  const whole = Math.round(near * TICKS_PER_MS);
  return (whole + ((readU32(data, at) - whole) | 0)) / TICKS_PER_MS;
}

/**
 * The same for a 16-bit counter.
 * @param {number} short
 * @param {number} near
 */
export function countNear(short, near) {
  return near + (((short - near) << 16) >> 16);
}

/** @param {Uint8Array} data */
function readChunk(data) {
  return {
    sequence: readU16(data, 1),
    frame: readU16(data, 3),
    place: readU16(data, 5),
    last: (data[0] & LAST) > 0,
    anchor: (data[0] & ANCHOR) > 0,
    data: data.subarray(CHUNK_HEAD_BYTES),
  };
}

/** @param {Uint8Array} data */
function readStatus(data) {
  return {
    sequence: readU16(data, 1),
    state: CAMERA_STATES[data[3]],
    limit: LIMITS[data[4]],
    figures: {
      bandwidth: readU32(data, 5),
      bitRate: readU32(data, 9),
      delay: readU16(data, 13),
      loss: readU16(data, 15) / 10_000,
      psnr: readU16(data, 17) / 100,
    },
    cause: text(data.subarray(STATUS_BYTES)),
  };
}

/** @type {(value: number) => number[]} */
const u16 = (value) => [value & 255, (value >> 8) & 255];
/** @type {(value: number) => number[]} */
const u32 = (value) => [...u16(value), ...u16(value >>> 16)];
/** @type {(time: number) => number[]} */
const clock = (time) => u32(Math.round(time * TICKS_PER_MS));
/** @type {(data: Uint8Array, at: number) => number} */
const readU16 = (data, at) => data[at] | (data[at + 1] << 8);
/** @type {(data: Uint8Array, at: number) => number} */
const readU32 = (data, at) => readU16(data, at) + readU16(data, at + 2) * 0x10000;
/** @type {(data: Uint8Array) => string} */
const text = (data) => new TextDecoder().decode(data);

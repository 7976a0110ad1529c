// The messages of docs/internals/protocol.md, as a viewer writes and reads them. Times are in milliseconds.

const FORMAT_VERSION = 2; // the newest that codec/ decodes
const TICKS_PER_MS = 10;
const MOST_MESSAGE_BYTES = 16_384;
const [HELLO, ACK, STATUS, GOODBYE, FULL_STATUS, BRIEF_STATUS, CHUNK] = [1, 2, 3, 4, 5, 6, 8];
const [LAST, ANCHOR, CAPTIONED] = [1, 2, 4]; // added to CHUNK
const [HAS_REGION, HAS_PLAYBACK] = [16, 32];
const [BAD_MESSAGE, NO_PLAYBACK] = [4, 6];
const ZONE_STEPS = 0xffff;
export const CAPTION_BYTES = 17;
const CHUNK_HEAD_BYTES = 7;
const [STATUS_BYTES, FULL_STATUS_BYTES] = [23, 26];
const PRIORITIES = ["normal", "thumbnail", "enlarged"];
const PREFERS = ["balanced", "sharp", "smooth"];
const CAMERA_STATES = /** @type {const} */ (["connecting", "live", "offline"]);
const LIMITS = /** @type {const} */ (["none", "link", "cap", "cpu", "viewer"]);
const LATENESS = /** @type {const} */ (["none", "link", "other traffic", "cap", "cpu", "viewer", "source"]);

/** The server sent something that the protocol does not allow. */
export class ProtocolError extends Error {}

/** The server ended the connection, and said why. */
export class RefusedError extends Error {
  /**
   * @param {string} text
   * @param {boolean} retry
   * @param {number} reason
   */
  constructor(text, retry, reason) {
    super(text);
    this.retry = retry;
    this.isOfVersion = reason === BAD_MESSAGE && text.startsWith("protocol version ");
    this.isOfPlayback = reason === NO_PLAYBACK;
  }
}

/**
 * @typedef {object} Preferences Caps are in bit/s, and 0 is none.
 * @property {string} [prefer]
 * @property {number} [cap]
 * @property {number} [totalCap] For all of the page's streams together.
 * @property {number} [width] Of the box that the region is drawn in.
 * @property {number} [height]
 * @property {boolean} [paused]
 * @property {"normal" | "thumbnail" | "enlarged"} [priority]
 * @property {Region | null} [region]
 * @property {Playback | null} [playback]
 *
 * @typedef {number[]} Region Left, top, right and bottom, as shares of the picture.
 * @typedef {{serial: number, start: number, speed: number, steps: number}} Playback
 * @typedef {{taken: number, region: Region | null, recorded: boolean, serial: number}} Caption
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
 * @param {Uint8Array} [viewer] Without it, the Hello is of version 1.
 */
export function packHello(ticket, now, { newest, broken }, preferences, viewer) {
  const { prefer = "balanced", cap = 0, width = 0, height = 0, paused = false } = preferences;
  const { priority = "normal", totalCap = 0, region, playback } = viewer ? preferences : {};
  const head = [HELLO, viewer ? 2 : 1, ...ticket, ...clock(now), ...u16(newest)];
  const flags =
    Number(broken) | (Number(paused) << 1) | (region ? HAS_REGION : 0) | (playback ? HAS_PLAYBACK : 0);
  const box = [width, height].flatMap((side) => u16(Math.min(side, 0xffff)));
  return Uint8Array.of(
    ...[...head, flags, PREFERS.indexOf(prefer), ...u32(cap), ...u16(0), ...box],
    ...(viewer ? [...viewer, PRIORITIES.indexOf(priority), FORMAT_VERSION, ...u32(totalCap)] : []),
    ...(region ? packRegion(region) : []),
    ...(playback ? packPlayback(playback) : []),
  );
}

/** @param {Region} region However small, it stays a region. */
function packRegion(region) {
  const [left, top, right, bottom] = region.map((edge, place) =>
    Math.max(0, Math.min(Math.round(edge * ZONE_STEPS), ZONE_STEPS - Number(place < 2))),
  );
  return [left, top, Math.max(right, left + 1), Math.max(bottom, top + 1)].flatMap(u16);
}

/** @param {Playback} playback */
function packPlayback({ serial, start, speed, steps }) {
  const whole = Math.max(0, Math.round(start));
  return [
    ...u16(serial),
    ...u32(whole),
    ...u16(whole / 2 ** 32),
    ...u16(Math.round(100 * speed)),
    ...u16(steps),
  ];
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
    const isChunk = (kind & ~(LAST | ANCHOR | CAPTIONED)) === CHUNK;
    if (isChunk && data.length > CHUNK_HEAD_BYTES) return readChunk(data);
    if (kind === GOODBYE && data.length >= 3)
      throw new RefusedError(text(data.subarray(3)), data[2] > 0, data[1]);
    const size = kind === STATUS ? STATUS_BYTES : FULL_STATUS_BYTES;
    const status =
      [STATUS, FULL_STATUS, BRIEF_STATUS].includes(kind) && data.length >= size && readStatus(data, size);
    if (status && [status.state, status.limit, status.lateness].every(Boolean)) return status;
  }
  throw new ProtocolError(`a message of kind ${kind} and ${data.length} bytes is malformed`);
}

/**
 * Throws ProtocolError.
 * @param {Uint8Array} data
 * @returns {Caption}
 */
export function readCaption(data) {
  const region = [9, 11, 13, 15].map((at) => readU16(data, at) / ZONE_STEPS);
  const [left, top, right, bottom] = region;
  if (data.length < CAPTION_BYTES || left >= right || top >= bottom) {
    throw new ProtocolError("a frame's caption is malformed");
  }
  return {
    taken: readU32(data, 3) + readU16(data, 7) * 2 ** 32,
    region: right - left === 1 && bottom - top === 1 ? null : region,
    recorded: (data[0] & 1) > 0,
    serial: readU16(data, 1),
  };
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
    captioned: (data[0] & CAPTIONED) > 0,
    data: data.subarray(CHUNK_HEAD_BYTES),
  };
}

/**
 * @param {Uint8Array} data
 * @param {number} size Without its text.
 */
function readStatus(data, size) {
  const isOld = data[0] === STATUS;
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
    width: readU16(data, 19),
    height: readU16(data, 21),
    lateness: LATENESS[isOld ? 0 : data[23]],
    fps: isOld ? 0 : readU16(data, 24) / 100,
    brief: data[0] === BRIEF_STATUS,
    cause: text(data.subarray(size)),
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

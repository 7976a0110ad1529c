// The viewer's side of the protocol, without I/O. It answers as radixcam/protocol/receiver.py does.

import {
  CAPTION_BYTES,
  countNear,
  ProtocolError,
  packAck,
  packHello,
  readCaption,
  readClock,
  readMessage,
} from "./messages.js";

/** @import {Arrival, Caption, Chunk, Preferences, Status} from "./messages.js" */

/** The id of the one frame that is decoded to be built on, and never shown. */
export const ANCHOR = -1;

const [NO_BASE, ANCHOR_BASE] = [0, 255];
const FRAME_HEAD_BYTES = 5;
const HELD_FRAMES = 32;
const MOST_ARRIVALS = 64;
const REPEATED_ARRIVALS = 12; // so that a lost acknowledgement does not look like a lost chunk
const [FIRST_HELLO_AGAIN_MS, HELLO_AGAIN_MS] = [200, 1000];
const AMPLE = 8; // a link that carries this many times the stream needs no quick news
const ACK_GAP_MS = 100; // so on one, acknowledgements are gathered
const MOST_WAITING_BYTES = 8_000_000;
const MOST_WAITING_FRAMES = 256;

/**
 * Decode it from the frame `base` (null for a key frame), keep the result as `id`, then drop `forget`.
 * @typedef {{id: number, base: number | null, data: Uint8Array, capturedAt: number, forget: number[], caption?: Caption}} Frame
 * @typedef {{chunks: Map<number, Uint8Array>, count: number, size: number, captioned: boolean}} Pieces
 */

/** Lives across reconnections, so that the server can continue from the newest frame. */
export class Receiver {
  /** @type {Status | undefined} */
  status;
  #ticket = crypto.getRandomValues(new Uint8Array(16));
  #progress = { newest: 0, broken: false };
  #decoded = { id: 0, at: 0 };
  /** @type {number[]} */
  #held = [];
  /** @type {Map<number, {caption: Caption, capturedAt: number}>} Of the held frames. */
  #captions = new Map();
  #link = newLink(true);
  #preferences;

  /**
   * @param {Preferences} preferences
   * @param {Uint8Array} [viewer] Without a viewer's id it speaks version 1.
   */
  constructor(preferences, viewer) {
    this.viewer = viewer;
    this.#preferences = preferences;
  }

  /** @param {boolean} reliable Of the new connection. */
  open(reliable) {
    this.status = undefined;
    this.#link = newLink(reliable);
  }

  /** @param {Preferences} preferences */
  prefer(preferences) {
    this.#preferences = preferences;
    this.#link.helloAt = -Infinity;
  }

  /**
   * Returns the frames that can now be decoded, in order. Throws ProtocolError and RefusedError.
   * @param {number} now
   * @param {Uint8Array} data
   * @returns {Frame[]}
   */
  receive(now, data) {
    const message = readMessage(data);
    const link = this.#link;
    link.arrivals.push({ sequence: message.sequence, at: now });
    link.ackDue = link.answered = true;
    if ("place" in message) {
      this.#store(message);
      return [...link.waiting]
        .sort(([a], [b]) => a - b)
        .flatMap(([id, pieces]) => this.#release(id, pieces, now) ?? []);
    }
    if (this.status && message.brief) message.cause = this.status.cause;
    if (!this.status || countNear(message.sequence - this.status.sequence, 0) >= 0) this.status = message;
    return [];
  }

  /**
   * @param {number} now
   * @param {Frame} frame
   */
  decoded(now, { id }) {
    if (id === ANCHOR) return;
    this.#decoded = { id, at: now };
    this.#link.ackDue = true;
  }

  /** @param {Frame} frame One that the decoder could not use, so that a key frame is needed. */
  failed({ id }) {
    this.#decoded.id = Math.max(this.#decoded.id, id);
    if (id === ANCHOR || this.#held.includes(id)) this.#progress.broken = this.#link.ackDue = true;
  }

  /**
   * Call it after every other method, and five times a second.
   * @param {number} now
   */
  outgoing(now) {
    const link = this.#link;
    const out = [];
    const again = link.reliable ? Infinity : link.answered ? HELLO_AGAIN_MS : FIRST_HELLO_AGAIN_MS;
    if (now - link.helloAt >= again) {
      link.helloAt = now;
      out.push(packHello(this.#ticket, now, this.#progress, this.#preferences, this.viewer));
    }
    const { bandwidth = 0, bitRate = 0 } = this.status?.figures ?? {};
    const mayWait = link.reliable && !this.#progress.broken && bitRate > 0 && bandwidth > AMPLE * bitRate;
    if (mayWait && now - link.ackedAt < ACK_GAP_MS) return out;
    while (link.ackDue && link.answered) {
      link.ackedAt = now;
      const arrivals = [...link.repeats, ...link.arrivals.splice(0, MOST_ARRIVALS - link.repeats.length)];
      link.repeats = link.reliable ? [] : arrivals.slice(-REPEATED_ARRIVALS);
      link.ackDue = link.arrivals.length > 0;
      out.push(packAck(now, this.#progress, this.#decoded, arrivals));
    }
    return out;
  }

  /** @param {Chunk} chunk */
  #store({ anchor, frame, place, last, data, captioned }) {
    const { waiting } = this.#link;
    const id = anchor ? ANCHOR : countNear(frame, this.#progress.newest);
    if (anchor && place === 0) waiting.delete(ANCHOR);
    if (!anchor && id <= this.#progress.newest) return;
    const pieces = waiting.get(id) ?? { chunks: new Map(), count: 0, size: 0, captioned: false };
    waiting.set(id, pieces);
    if (!pieces.chunks.has(place)) {
      pieces.chunks.set(place, data);
      pieces.size += data.length;
      pieces.captioned ||= captioned;
    }
    if (last) pieces.count = place + 1;
    if ([...waiting.values()].reduce((sum, { size }) => sum + size, 0) > MOST_WAITING_BYTES) {
      throw new ProtocolError(`the server sent more than ${MOST_WAITING_BYTES} bytes of unfinished frames`);
    }
    if (waiting.size > MOST_WAITING_FRAMES) waiting.delete(Math.min(...waiting.keys()));
  }

  /**
   * @param {number} id
   * @param {Pieces} pieces
   * @param {number} now
   * @returns {Frame | undefined}
   */
  #release(id, pieces, now) {
    if (pieces.chunks.size !== pieces.count) return;
    const head = pieces.chunks.get(0);
    if (!head || head.length < FRAME_HEAD_BYTES) throw misfit();
    const base = head[0] === NO_BASE ? null : head[0] === ANCHOR_BASE ? ANCHOR : id - head[0];
    if (base !== null) {
      if (base > this.#progress.newest) return; // its base may still come
      if (this.#progress.broken || !(base === ANCHOR ? this.#link.hasAnchor : this.#held.includes(base))) {
        this.#progress.broken = true;
        this.#link.waiting.delete(id);
        return;
      }
    }
    const data = join(pieces).subarray(FRAME_HEAD_BYTES);
    const capturedAt = readClock(head, 1, now);
    const caption = pieces.captioned ? readCaption(data) : this.#inherited(base, capturedAt);
    const forget = this.#hold(id, base);
    for (const old of forget) this.#captions.delete(old);
    if (caption) this.#captions.set(id, { caption, capturedAt });
    return {
      id,
      base,
      data: data.subarray(pieces.captioned ? CAPTION_BYTES : 0),
      capturedAt,
      forget,
      caption,
    };
  }

  /**
   * @param {number | null} base
   * @param {number} capturedAt
   */
  #inherited(base, capturedAt) {
    const known = base === null ? undefined : this.#captions.get(base);
    if (!known || known.caption.recorded) return known?.caption;
    return { ...known.caption, taken: known.caption.taken + capturedAt - known.capturedAt };
  }

  /**
   * Notes a released frame, and returns those that nothing will be built on any more.
   * @param {number} id
   * @param {number | null} base
   */
  #hold(id, base) {
    const link = this.#link;
    if (id === ANCHOR) {
      link.waiting.delete(ANCHOR);
      link.hasAnchor = true;
      return [];
    }
    for (const older of link.waiting.keys()) {
      if (older <= id && older !== ANCHOR) link.waiting.delete(older);
    }
    const keep = this.#progress.broken || link.reliable ? 0 : HELD_FRAMES - 1;
    const forget = this.#held.splice(0, this.#held.length - keep);
    this.#held.push(id);
    this.#progress = { newest: id, broken: false };
    if (base === ANCHOR) {
      link.hasAnchor = false;
      forget.push(ANCHOR);
    }
    return forget;
  }
}

/**
 * What belongs to one connection.
 * @param {boolean} reliable
 */
function newLink(reliable) {
  return {
    reliable,
    waiting: /** @type {Map<number, Pieces>} */ (new Map()),
    arrivals: /** @type {Arrival[]} */ ([]),
    repeats: /** @type {Arrival[]} */ ([]),
    hasAnchor: false,
    ackDue: false,
    answered: false,
    helloAt: -Infinity,
    ackedAt: -Infinity,
  };
}

/** @param {Pieces} pieces */
function join({ chunks, count, size }) {
  const whole = new Uint8Array(size);
  for (let place = 0, at = 0; place < count; place++) {
    const chunk = chunks.get(place);
    if (!chunk) throw misfit();
    whole.set(chunk, at);
    at += chunk.length;
  }
  return whole;
}

function misfit() {
  return new ProtocolError("the chunks of a frame do not fit together");
}

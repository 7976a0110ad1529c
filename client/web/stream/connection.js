// The one connection that all of the page's streams share.

import { openWebSocket } from "./channels.js";
import { now } from "./clock.js";
import { CLOSE, MESSAGE, OPEN, PING, packRecord, readRecords } from "./records.js";

/** @import {Channel} from "./channels.js" */

const QUIET_MS = 2500; // before the server is asked whether it is still there
const ANSWER_MS = 3000;
const CHECK_MS = 500;
const PACKET_BYTES = 1100;

/** What all streams have received, and word for the page that one of them lost its connection. */
export const traffic = Object.assign(new EventTarget(), { bytes: 0 });

/**
 * @typedef {"websocket" | "webrtc"} Transport
 * @typedef {{onMessage: (data: Uint8Array) => void, onEnd: (error: unknown) => void}} Reader
 * @typedef {{label: string, reliable: boolean, send: (data: Uint8Array) => void, close: () => void}} StreamChannel
 */

/** @type {Map<Transport, Promise<Connection>>} */
const connections = new Map();

let hasShared = false;

/**
 * The shared one. A server that has never given it may be of a release with a connection for each camera.
 * @param {Transport} transport
 * @param {string} camera
 * @returns {Promise<{open: (camera: string, reader: Reader) => StreamChannel}>}
 */
export async function connectionOver(transport, camera) {
  try {
    const shared = await sharedOver(transport);
    hasShared = true;
    return shared;
  } catch (error) {
    if (hasShared) throw error;
    const channel = await openWebSocket(camera);
    return { open: (_, reader) => alone(channel, reader) };
  }
}

/** @type {(channel: Channel, reader: Reader) => StreamChannel} */
function alone({ socket, ...channel }, { onMessage, onEnd }) {
  socket.onclose = () => onEnd(new Error("the connection was lost"));
  socket.onmessage = (/** @type {MessageEvent} */ { data }) => {
    traffic.bytes += data.byteLength;
    onMessage(new Uint8Array(data));
  };
  return {
    ...channel,
    send: (data) => socket.readyState === WebSocket.OPEN && socket.send(Uint8Array.from(data)),
  };
}

/** @param {Transport} transport */
function sharedOver(transport) {
  const known = connections.get(transport);
  if (known) return known;
  const forget = () => connections.get(transport) === made && connections.delete(transport);
  const dialling =
    transport === "webrtc"
      ? import("./datachannel.js").then((part) => part.openDataChannel()).catch(() => openWebSocket())
      : openWebSocket();
  const made = dialling.then((channel) => new Connection(channel, forget));
  made.catch(forget);
  connections.set(transport, made);
  return made;
}

/** @param {Transport} transport The next stream gets a new connection, with the login of that moment. */
export function disconnect(transport) {
  connections
    .get(transport)
    ?.then((connection) => connection.end(new Error("the connection was closed")), Object);
  connections.delete(transport);
}

class Connection {
  /** @type {Map<number, Reader & {isKnown: boolean}>} */
  #streams = new Map();
  #opened = 0;
  /** @type {number[]} */
  #unsent = [];
  #heardAt = now();
  #askedAt = 0;
  #checker = setInterval(() => this.#check(), CHECK_MS);
  #channel;
  #onEnd;

  /**
   * @param {Channel} channel
   * @param {() => void} onEnd
   */
  constructor(channel, onEnd) {
    this.#channel = channel;
    this.#onEnd = onEnd;
    channel.socket.onclose = () => this.end(new Error("the connection was lost"));
    channel.socket.onmessage = (/** @type {MessageEvent} */ { data }) => this.#hear(new Uint8Array(data));
  }

  /**
   * @param {string} camera
   * @param {Reader} reader
   * @returns {StreamChannel}
   */
  open(camera, reader) {
    const { label, reliable } = this.#channel;
    const number = ++this.#opened;
    const stream = { ...reader, isKnown: false };
    this.#streams.set(number, stream);
    const send = (/** @type {Uint8Array} */ data) => {
      if (this.#streams.has(number))
        this.#post(packRecord(number, stream.isKnown ? MESSAGE : OPEN, data, camera));
      stream.isKnown ||= reliable;
    };
    const close = () => this.#streams.delete(number) && this.#post(packRecord(number, CLOSE));
    return { label, reliable, send, close };
  }

  /** @param {unknown} error */
  end(error) {
    clearInterval(this.#checker);
    this.#onEnd();
    this.#channel.socket.onmessage = null;
    this.#channel.close();
    for (const stream of this.#streams.values()) stream.onEnd(error);
    this.#streams.clear();
  }

  /** @param {Uint8Array} bundle */
  #hear(bundle) {
    traffic.bytes += bundle.length;
    this.#heardAt = now();
    this.#askedAt = 0;
    let records;
    try {
      records = readRecords(bundle);
    } catch (error) {
      return this.end(error);
    }
    for (const { stream: number, kind, data } of records) {
      const stream = this.#streams.get(number);
      if (stream && kind === CLOSE) {
        this.#streams.delete(number);
        stream.onEnd(new Error("the connection was lost"));
      } else if (stream) {
        stream.isKnown = true;
        stream.onMessage(data);
      } else if (kind === MESSAGE && !this.#channel.reliable) this.#post(packRecord(number, CLOSE));
    }
  }

  /** Silence counts from the question, as the timers of a hidden page may sleep for a minute. */
  #check() {
    if (now() - this.#heardAt < QUIET_MS) return;
    if (this.#askedAt && now() - this.#askedAt > ANSWER_MS) {
      return this.end(new Error("nothing arrives from the server"));
    }
    if (!this.#askedAt || !this.#channel.reliable) this.#post(packRecord(0, PING));
    this.#askedAt ||= now();
  }

  /** @param {number[]} record Those of one event share a packet. */
  #post(record) {
    if (this.#unsent.length + record.length > PACKET_BYTES) this.#flush();
    if (this.#unsent.length === 0) queueMicrotask(() => this.#flush());
    this.#unsent.push(...record);
  }

  #flush() {
    const { socket } = this.#channel;
    const bundle = Uint8Array.from(this.#unsent.splice(0));
    const isOpen = socket.readyState === WebSocket.OPEN || socket.readyState === "open";
    if (isOpen && bundle.length > 0) socket.send(bundle);
  }
}

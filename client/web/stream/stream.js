// One camera's live stream: connects, acknowledges, decodes, and connects again for as long as it is wanted.

import { openDataChannel, openWebSocket } from "./channels.js";
import { now, sleep } from "./clock.js";
import { Decoding } from "./decoding.js";
import { RefusedError } from "./messages.js";
import { Receiver } from "./receiver.js";

/** @import {Channel} from "./channels.js" */
/** @import {Painted, Result} from "./decoding.js" */
/** @import {Preferences, Status} from "./messages.js" */
/** @import {Frame} from "./receiver.js" */

const TICK_MS = 200;
const LONGEST_SILENCE_MS = 5000;
const [FIRST_RETRY_MS, LAST_RETRY_MS, REFUSED_RETRY_MS] = [200, 3000, 20_000];

/** What all streams have received, and word for the page that one of them lost its connection. */
export const traffic = Object.assign(new EventTarget(), { bytes: 0 });

/**
 * @typedef {"connecting" | "streaming" | "offline" | "reconnecting" | "refused" | "paused"} StreamState
 * @typedef {"websocket" | "webrtc"} Transport
 *
 * @typedef {object} Listener
 * @property {(state: StreamState, cause: string) => void} onState
 * @property {(painted: Painted, capturedAt: number) => void} onPicture
 * @property {(status: Status) => void} onStatus
 */

export class Stream {
  /** @type {Channel | undefined} */
  channel;
  decoding = new Decoding((frames, result) => this.#onDecoded(frames, result));
  #closed = false;
  #heardAt = 0;
  #retryMs = FIRST_RETRY_MS;
  /** @type {(error: unknown) => void} */
  #hangUp = () => {};
  #camera;
  #preferences;
  #receiver;
  #listener;

  /**
   * @param {string} camera
   * @param {Transport} transport
   * @param {Preferences} preferences
   * @param {Listener} listener
   */
  constructor(camera, transport, preferences, listener) {
    this.transport = transport;
    this.#camera = camera;
    this.#preferences = preferences;
    this.#receiver = new Receiver(preferences);
    this.#listener = listener;
    this.#report("connecting");
    this.#run();
  }

  /** @param {Partial<Preferences>} changes */
  prefer(changes) {
    const before = this.#preferences;
    this.#preferences = { ...before, ...changes };
    if (JSON.stringify(before) === JSON.stringify(this.#preferences)) return;
    if (before.paused !== this.#preferences.paused) this.#report("connecting");
    this.#receiver.prefer(this.#preferences);
    this.#flush();
  }

  close() {
    this.#closed = true;
    this.#hangUp(undefined);
    this.decoding.close();
  }

  async #run() {
    while (!this.#closed) {
      try {
        await this.#watch(await this.#dial());
      } catch (error) {
        if (this.#closed) return;
        const refused = error instanceof RefusedError && !error.retry;
        this.#report(refused ? "refused" : "reconnecting", error instanceof Error ? error.message : "");
        traffic.dispatchEvent(new Event("trouble"));
        // A random wait keeps a room full of tiles from returning in the same instant.
        await sleep(refused ? REFUSED_RETRY_MS : this.#retryMs * (0.5 + Math.random()));
        this.#retryMs = Math.min(2 * this.#retryMs, LAST_RETRY_MS);
      }
    }
  }

  #dial() {
    const webSocket = () => openWebSocket(this.#camera);
    return this.transport === "webrtc" ? openDataChannel(this.#camera).catch(webSocket) : webSocket();
  }

  /**
   * Ends, always by throwing, when the connection does.
   * @param {Channel} channel
   */
  async #watch(channel) {
    if (this.#closed) return channel.close();
    const ticker = setInterval(() => this.#tick(), TICK_MS);
    try {
      await new Promise((_, hangUp) => {
        this.#hangUp = hangUp;
        channel.socket.onclose = () => hangUp(new Error("the connection was lost"));
        channel.socket.onmessage = (/** @type {MessageEvent} */ { data }) =>
          this.#onMessage(new Uint8Array(data));
        this.channel = channel;
        this.#heardAt = now();
        this.#receiver.open(channel.reliable);
        this.#flush();
      });
    } finally {
      clearInterval(ticker);
      channel.socket.onmessage = null;
      channel.close();
      this.channel = undefined;
    }
  }

  #tick() {
    if (now() - this.#heardAt > LONGEST_SILENCE_MS)
      this.#hangUp(new Error("nothing arrives from the server"));
    else this.#flush();
  }

  /** @param {Uint8Array} data */
  #onMessage(data) {
    traffic.bytes += data.length;
    this.#heardAt = now();
    const before = this.#receiver.status;
    try {
      const frames = this.#receiver.receive(this.#heardAt, data);
      const decodedSoon = frames.length > 0 && !this.decoding.busy;
      this.decoding.add(frames);
      if (!decodedSoon) this.#flush(); // otherwise one message will tell of both arrival and decoding
    } catch (error) {
      this.#hangUp(error);
    }
    const { status } = this.#receiver;
    if (!status || status === before) return;
    this.#retryMs = FIRST_RETRY_MS;
    this.#listener.onStatus(status);
    if (status.state !== "live") this.#report(status.state, status.cause);
    else if (before?.state !== "live") this.#report("connecting");
  }

  /**
   * @param {Frame[]} frames
   * @param {Result} result
   */
  #onDecoded(frames, { faults, shown }) {
    frames.forEach((frame, place) => {
      if (faults[place]) this.#receiver.failed(frame);
      else this.#receiver.decoded(now(), frame);
    });
    this.#flush();
    if (shown) this.#listener.onPicture(shown.painted, frames[shown.place].capturedAt);
    const cameraIsLive = (this.#receiver.status?.state ?? "live") === "live";
    if (this.channel && cameraIsLive) this.#report("streaming", faults.find(Boolean));
  }

  #flush() {
    if (!this.channel) return;
    const { socket } = this.channel;
    for (const message of this.#receiver.outgoing(now())) {
      if (socket.readyState === WebSocket.OPEN || socket.readyState === "open") socket.send(message);
    }
  }

  /** @param {StreamState} state */
  #report(state, cause = "") {
    this.#listener.onState(this.#preferences.paused ? "paused" : state, cause);
  }
}

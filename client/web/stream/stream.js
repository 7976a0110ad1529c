// One camera's stream: connects, acknowledges, decodes, and connects again for as long as it is wanted.

import { now, sleep } from "./clock.js";
import { connectionOver, disconnect, traffic as sharedTraffic } from "./connection.js";
import { Decoding } from "./decoding.js";
import { RefusedError } from "./messages.js";
import { Playhead } from "./playhead.js";
import { Receiver } from "./receiver.js";

/** @import {StreamChannel} from "./connection.js" */
/** @import {Painted, Result} from "./decoding.js" */
/** @import {Preferences, Region, Status} from "./messages.js" */
/** @import {Frame} from "./receiver.js" */

const TICK_MS = 100; // an acknowledgement that is held back waits for it
const SILENCE_MS = 8000; // statuses come every 5 s on the thinnest link
const PAUSED_SILENCE_MS = 28_000; // and every 20 s to a paused stream
const HELLO_GAP_MS = 50; // a hand that drags must stay under the server's 50 messages a second
const FIRST_RETRY_MS = 200;
const LAST_RETRY_MS = 3000;
const REFUSED_RETRY_MS = 20_000;
const TOO_OLD = "the camera's server is too old to play recordings: upgrade it";
const VIEWER = crypto.getRandomValues(new Uint8Array(8));

export const traffic = sharedTraffic;

/** A download that names it is paced, so that this page's streams stay live beside it. */
export const viewerId = [...VIEWER].map((byte) => byte.toString(16).padStart(2, "0")).join("");

/** @type {Set<Stream>} */
const streams = new Set();

/**
 * @typedef {"connecting" | "streaming" | "offline" | "reconnecting" | "refused" | "paused"} StreamState
 * @typedef {"websocket" | "webrtc"} Transport
 *
 * `taken` is in Unix milliseconds, and unknown with an old server. `current`: it answers the newest request.
 * @typedef {{region: Region | null, taken: number | undefined, recorded: boolean, current: boolean}} About
 *
 * @typedef {object} Listener
 * @property {(state: StreamState, cause: string) => void} onState
 * @property {(painted: Painted, capturedAt: number, about: About) => void} onPicture
 * @property {(status: Status) => void} onStatus
 * @property {(refusal: string) => void} [onPlaybackEnded] With no refusal, it has reached the present.
 */

export class Stream {
  /** @type {StreamChannel | undefined} */
  channel;
  decoding = new Decoding((frames, result) => this.#onDecoded(frames, result));
  /** When a part of any frame last came. */
  arrivedAt = -Infinity;
  /** Whether the camera's server speaks version 1, which has no regions and no playback. */
  isOldServer = false;
  #playhead = new Playhead();
  #waitingSince = 0;
  #askedAt = -Infinity;
  #asking = 0;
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
    this.#receiver = new Receiver(preferences, VIEWER);
    this.#listener = listener;
    streams.add(this);
    this.#report("connecting");
    this.#run();
  }

  /** Null while live. */
  get playback() {
    return this.#playhead.request;
  }

  /** @param {Preferences} changes */
  prefer(changes) {
    const before = this.#preferences;
    this.#preferences = { ...before, ...changes, playback: this.playback };
    if (JSON.stringify(before) === JSON.stringify(this.#preferences)) return;
    if (before.paused) this.#waitingSince = now();
    if (!before.paused !== !this.#preferences.paused) this.#report("connecting");
    this.#asking ||= setTimeout(() => this.#ask(), this.#askedAt + HELLO_GAP_MS - now());
  }

  /** @param {number} start In Unix milliseconds. A speed of 0 pauses. */
  seek(start, speed = this.playback?.speed ?? 1) {
    this.#playhead.seek(start, speed);
    this.#moved();
  }

  /** @param {number} speed 0, or from 1/4 to 64. */
  setSpeed(speed) {
    this.#playhead.setSpeed(speed);
    this.#moved();
  }

  /** @param {number} frames */
  step(frames) {
    this.#playhead.step(frames);
    this.#moved();
  }

  live() {
    this.#playhead.request = null;
    this.#moved();
  }

  close() {
    streams.delete(this);
    this.#hangUp(undefined);
    this.decoding.close();
    if (![...streams].some(({ transport }) => transport === this.transport)) disconnect(this.transport);
  }

  #moved() {
    if (this.playback && this.isOldServer) this.#endPlayback(TOO_OLD);
    else this.prefer({});
  }

  /** @param {string} refusal */
  #endPlayback(refusal) {
    this.live();
    this.#listener.onPlaybackEnded?.(refusal);
  }

  #ask() {
    clearTimeout(this.#asking);
    this.#asking = 0;
    this.#askedAt = now();
    this.#receiver.prefer(this.#preferences);
    this.#flush();
  }

  async #run() {
    while (streams.has(this)) {
      try {
        await this.#watch();
      } catch (error) {
        if (streams.has(this) && !this.#canAskForLess(error)) await this.#rest(error);
      }
    }
  }

  /** @param {unknown} error */
  #canAskForLess(error) {
    if (!(error instanceof RefusedError)) return false;
    if (error.isOfVersion && !this.isOldServer) {
      this.isOldServer = true;
      this.#moved();
      return true;
    }
    if (error.isOfPlayback) this.#endPlayback(error.message);
    return error.isOfPlayback;
  }

  /** @param {unknown} error */
  async #rest(error) {
    const refused = error instanceof RefusedError && !error.retry;
    this.#report(refused ? "refused" : "reconnecting", error instanceof Error ? error.message : "");
    traffic.dispatchEvent(new Event("trouble"));
    // A random wait keeps a room full of viewers from returning in the same instant.
    await sleep(refused ? REFUSED_RETRY_MS : this.#retryMs * (0.5 + Math.random()));
    this.#retryMs = Math.min(2 * this.#retryMs, LAST_RETRY_MS);
    this.isOldServer = false; // it may have been upgraded
  }

  /** Ends, always by throwing, when the connection does. */
  async #watch() {
    const connection = await connectionOver(this.transport, this.#camera);
    const ticker = setInterval(() => this.#tick(), TICK_MS);
    try {
      await new Promise((_, hangUp) => {
        this.#hangUp = hangUp;
        this.channel = connection.open(this.#camera, {
          onMessage: (data) => this.#onMessage(data),
          onEnd: hangUp,
        });
        if (!streams.has(this)) return hangUp(undefined);
        this.#waitingSince = now();
        this.#receiver.viewer = this.isOldServer ? undefined : VIEWER;
        this.#receiver.open(this.channel.reliable);
        this.#playhead.resume();
        this.prefer({});
        this.#ask();
      });
    } finally {
      clearInterval(ticker);
      this.channel?.close();
      this.channel = undefined;
    }
  }

  #tick() {
    const patience = this.#preferences.paused && this.#receiver.status ? PAUSED_SILENCE_MS : SILENCE_MS;
    if (now() - this.#waitingSince > patience) this.#hangUp(new Error("nothing arrives from the server"));
    else this.#flush();
  }

  /** @param {Uint8Array} data */
  #onMessage(data) {
    this.#waitingSince = now();
    const before = this.#receiver.status;
    try {
      const frames = this.#receiver.receive(this.#waitingSince, data);
      const decodedSoon = frames.length > 0 && !this.decoding.busy;
      this.decoding.add(frames);
      if (!decodedSoon) this.#flush(); // otherwise one message will tell of both arrival and decoding
    } catch (error) {
      return this.#hangUp(error);
    }
    const { status } = this.#receiver;
    if (!status || status === before) {
      this.arrivedAt = this.#waitingSince;
      return;
    }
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
    if (shown) this.#show(shown.painted, frames[shown.place]);
    const cameraIsLive = (this.#receiver.status?.state ?? "live") === "live";
    if (this.channel && cameraIsLive) this.#report("streaming", faults.find(Boolean));
  }

  /**
   * @param {Painted} painted
   * @param {Frame} frame
   */
  #show(painted, { capturedAt, caption }) {
    const wasPlaying = this.playback;
    const current = !caption || this.#playhead.answers(caption);
    if (caption) this.#playhead.see(caption);
    const { region = null, taken, recorded = false } = caption ?? {};
    this.#listener.onPicture(painted, capturedAt, { region, taken, recorded, current });
    if (wasPlaying && !this.playback) this.#endPlayback("");
  }

  #flush() {
    if (!this.channel) return;
    for (const message of this.#receiver.outgoing(now())) this.channel.send(message);
  }

  /** @param {StreamState} state */
  #report(state, cause = "") {
    this.#listener.onState(this.#preferences.paused ? "paused" : state, cause);
  }
}

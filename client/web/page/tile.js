// One camera on the page. It streams only while it can be seen, at the size that it is drawn.

import { now } from "../stream/clock.js";
import { Stream } from "../stream/stream.js";
import { fragmentOf } from "./address.js";
import { find, fromTemplate } from "./dom.js";
import { FAULTS, freshness } from "./freshness.js";
import { Labels } from "./labels.js";
import { Screen } from "./screen.js";
import { tell } from "./toast.js";

/** @import {Painted} from "../stream/decoding.js" */
/** @import {Region, Status} from "../stream/messages.js" */
/** @import {About, StreamState} from "../stream/stream.js" */
/** @import {Choices} from "./settings.js" */

const RESIZE_SETTLES_MS = 200; // a new size or region costs a large frame, so a drag is left to finish
const PAUSE_KEEPS_STREAM_MS = 20_000;
const FIRST_GAP_MS = 3000; // on a full link, a second picture waits for every other camera's first

/** @type {Record<string, string | undefined>} */
const LATENESS = {
  link: "the link is slow",
  "other traffic": "other traffic fills the link",
  cap: "a data cap holds it back",
  cpu: "the server is busy",
  viewer: "this device decodes slowly",
  source: "the camera is behind",
};

/**
 * @typedef {object} Camera As the server lists it.
 * @property {string} name
 * @property {string | null} [title]
 * @property {string} state
 * @property {string} cause
 * @property {{writing: boolean, failure: string} | null} recording
 *
 * @typedef {About & {capturedAt: number, shownAt: number, gap: number, painter: string}} Shown
 * @typedef {{region: Region | null, width: number, height: number}} Framing A region, and its box on the page.
 */

/** Its element fires "picture" and "status", which the parts that load late listen to. */
export class Tile {
  element = fromTemplate("#tile");
  screen = new Screen(find(".view", HTMLElement, this.element));
  onScreen = false;
  /** @type {Stream | undefined} */
  stream;
  /** @type {Shown | undefined} */
  shown;
  /** @type {Status | undefined} */
  status;
  /** @type {(() => Framing) | undefined} While it can be zoomed. */
  framing;
  #labels = new Labels(this.element);
  #resizes = new ResizeObserver(() => this.reframe());
  #timers = { resize: 0, close: 0 };
  /** @type {{state: StreamState, cause: string, since: number}} */
  #link = { state: "paused", cause: "", since: 0 };
  /** @type {{at: number, speed?: number} | undefined} Where in the recording the next stream starts. */
  #resume;

  /** @param {Camera} camera */
  constructor(camera) {
    this.name = camera.name;
    this.camera = camera;
    this.element.setAttribute("href", fragmentOf(camera));
    this.#resizes.observe(this.element);
    this.refresh();
  }

  get title() {
    return this.camera.title || this.name;
  }

  /** What is wrong with the camera, if anything. For one that is not streaming, the server's list tells. */
  get trouble() {
    const { state, headline } = this.#freshness();
    const { cause, recording } = this.camera;
    if (FAULTS.includes(state)) return [headline, this.#link.cause].filter(Boolean).join(": ");
    if (state === "paused" && this.camera.state === "offline") return `Camera offline: ${cause}`;
    return recording?.failure ? `Recording fails: ${recording.failure}` : "";
  }

  /** What would help, when the server is short of something. */
  get advice() {
    return this.#link.state === "streaming" ? (this.status?.cause ?? "") : "";
  }

  /** @param {Camera} camera */
  describe(camera) {
    this.camera = camera;
    this.#labels.describe(camera);
  }

  /**
   * @param {Choices} choices
   * @param {"normal" | "thumbnail" | "enlarged"} priority
   */
  play({ prefer, cap, transport, blocks }, priority) {
    clearTimeout(this.#timers.close);
    this.#timers.close = 0;
    if (this.stream?.transport !== transport) this.#close();
    const preferences = { prefer, cap: 0, totalCap: cap, paused: false, priority, ...this.#wanted() };
    this.stream ??= new Stream(this.name, transport, preferences, this);
    this.stream.prefer(preferences);
    this.stream.decoding.blocks = blocks;
    if (this.#resume) this.seek(this.#resume.at, this.#resume.speed);
  }

  /** The stream stays for a while, so that a glance elsewhere costs no key frame. */
  pause() {
    this.stream?.prefer({ paused: true });
    this.#timers.close ||= setTimeout(() => this.#close(), PAUSE_KEEPS_STREAM_MS);
  }

  /**
   * @param {number} at Unix milliseconds.
   * @param {number} [speed]
   */
  seek(at, speed) {
    this.#resume = this.stream ? undefined : { at, speed };
    this.stream?.seek(at, speed);
    if (this.shown) this.shown.current = false;
  }

  goLive() {
    this.#resume = undefined;
    if (this.stream?.playback) this.stream.live();
  }

  /** The time of the recording that is on screen or sought; none while live. */
  get moment() {
    const playback = this.stream?.playback;
    if (!playback) return this.#resume?.at;
    return this.shown?.recorded && this.shown.current ? this.shown.taken : playback.start;
  }

  reframe() {
    clearTimeout(this.#timers.resize);
    this.#timers.resize = setTimeout(() => {
      if (!this.element.hidden) this.stream?.prefer(this.#wanted());
    }, RESIZE_SETTLES_MS);
  }

  remove() {
    this.#close();
    this.#resizes.disconnect();
    this.element.remove();
  }

  refresh() {
    const fresh = this.#freshness();
    const lateness =
      fresh.state === "late" && (LATENESS[this.status?.lateness ?? ""] ?? "pictures come slowly");
    this.#labels.show(fresh, lateness || this.#link.cause);
  }

  /**
   * @param {StreamState} state
   * @param {string} cause
   */
  onState(state, cause) {
    const changed = state !== this.#link.state;
    this.#link = { state, cause, since: changed ? now() : this.#link.since };
    if (changed) this.refresh();
  }

  /**
   * @param {Painted} painted
   * @param {number} capturedAt
   * @param {About} about
   */
  onPicture(painted, capturedAt, about) {
    const [before, shownAt] = [this.shown, now()];
    const gap = before ? Math.max(shownAt - before.shownAt, before.gap / 2) : FIRST_GAP_MS;
    this.screen.show(painted, about.region);
    this.shown = {
      ...about,
      capturedAt: Math.min(capturedAt, shownAt),
      shownAt,
      gap,
      painter: painted.painter,
    };
    this.refresh(); // in the same paint, so that no picture ever stands under another's badge
    const detail = { age: shownAt - capturedAt, blocks: painted.blocks };
    this.element.dispatchEvent(new CustomEvent("picture", { detail }));
  }

  /** @param {Status} status */
  onStatus(status) {
    this.status = status;
    if (this.#link.state === "streaming") this.element.dispatchEvent(new Event("status"));
  }

  /** @param {string} refusal */
  onPlaybackEnded(refusal) {
    if (refusal) tell(`Back to live, since ${refusal}.`);
  }

  #freshness() {
    const [{ state, since }, { shown, stream }] = [this.#link, this];
    const silence = now() - Math.max(since, shown?.shownAt ?? 0, stream?.arrivedAt ?? 0);
    return freshness(
      state,
      silence,
      shown && {
        age: now() - shown.capturedAt,
        gap: shown.gap,
        recordedAt: shown.recorded ? shown.taken : undefined,
        seeking: Boolean(stream?.playback),
      },
    );
  }

  #close() {
    const at = this.moment;
    if (at && this.stream) this.#resume = { at, speed: 0 };
    this.stream?.close();
    this.stream = undefined;
  }

  #wanted() {
    const whole = { region: null, width: this.element.clientWidth, height: this.element.clientHeight };
    const { region, width, height } = this.framing?.() ?? whole;
    return {
      region,
      width: Math.ceil(width * devicePixelRatio),
      height: Math.ceil(height * devicePixelRatio),
    };
  }
}

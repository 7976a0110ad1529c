// One camera on the page. It streams only while it can be seen, at the size that it is drawn.

import { now } from "../stream/clock.js";
import { Stream } from "../stream/stream.js";
import { find, fromTemplate, setText } from "./dom.js";
import { freshness } from "./freshness.js";
import { drawBlocks } from "./overlay.js";
import { HISTORY_MS } from "./plot.js";
import { saveStill } from "./still.js";
import { Zoom } from "./zoom.js";

/** @import {Painted} from "../stream/decoding.js" */
/** @import {Status} from "../stream/messages.js" */
/** @import {StreamState} from "../stream/stream.js" */
/** @import {Sample} from "./plot.js" */
/** @import {Choices} from "./settings.js" */

const RESIZE_SETTLES_MS = 250; // a new size costs a key frame, so a drag or a pinch is left to finish
const PAUSE_KEEPS_CONNECTION_MS = 20_000;
const LIMITS = {
  none: "",
  link: "limited by the link",
  cap: "limited by a cap",
  cpu: "limited by the server",
  viewer: "limited by this device",
};

export class Tile {
  element = fromTemplate("#tile");
  onScreen = false;
  /** @type {Sample[]} */
  history = [];
  #view = find(".view", HTMLElement, this.element);
  #picture = find(".picture", HTMLCanvasElement, this.element);
  #blocks = find(".blocks", HTMLCanvasElement, this.element);
  #badge = find(".badge", HTMLElement, this.element);
  #headline = find(".veil strong", HTMLElement, this.element);
  #cause = find(".cause", HTMLElement, this.element);
  #resizes = new ResizeObserver(() => this.#resized());
  #resizeTimer = 0;
  #closeTimer = 0;
  #limit = "";
  /** @type {StreamState} */
  #state = "paused";
  /** @type {Stream | undefined} */
  #stream;
  /** @type {{capturedAt: number, shape: number, painter: string} | undefined} */
  #shown;
  zoom = new Zoom(this.element, this.#view, () => this.#resized());

  /** @param {string} name */
  constructor(name) {
    this.name = name;
    this.element.setAttribute("href", `#${encodeURIComponent(name)}`);
    setText(find(".name", HTMLElement, this.element), name);
    this.#resizes.observe(this.element);
    this.refresh();
  }

  get details() {
    if (!this.#stream?.channel || !this.#shown) return "";
    const size = `${this.#picture.width}×${this.#picture.height}`;
    return [size, this.#stream.channel.label, this.#shown.painter, this.#limit].filter(Boolean).join(" · ");
  }

  /** @param {boolean} enlarged */
  enlarge(enlarged) {
    if (!enlarged) this.zoom.by(0);
    this.zoom.enabled = enlarged;
  }

  /** @param {Choices} choices */
  play({ prefer, cap, transport, blocks }) {
    clearTimeout(this.#closeTimer);
    this.#closeTimer = 0;
    if (this.#stream?.transport !== transport) this.#close();
    const preferences = { prefer, cap, paused: false, ...this.#drawnSize() };
    this.#stream ??= new Stream(this.name, transport, preferences, this);
    this.#stream.prefer(preferences);
    this.#stream.decoding.blocks = blocks;
    this.#blocks.hidden = !blocks;
  }

  /** The connection stays for a while, so that a glance elsewhere costs no handshake and no key frame. */
  pause() {
    this.#stream?.prefer({ paused: true });
    this.#closeTimer ||= setTimeout(() => this.#close(), PAUSE_KEEPS_CONNECTION_MS);
  }

  remove() {
    this.#close();
    this.#resizes.disconnect();
    this.element.remove();
  }

  saveStill() {
    if (!this.#shown) return;
    saveStill(
      this.#picture,
      this.#shown.shape,
      this.name,
      new Date(Date.now() - now() + this.#shown.capturedAt),
    );
  }

  refresh() {
    const { state, badge, headline } = freshness(this.#state, this.#shown && now() - this.#shown.capturedAt);
    if (this.element.dataset.state !== state) this.element.dataset.state = state;
    setText(this.#badge, badge);
    setText(this.#headline, headline);
  }

  /**
   * @param {StreamState} state
   * @param {string} cause
   */
  onState(state, cause) {
    setText(this.#cause, cause);
    if (state === this.#state) return;
    this.#state = state;
    this.refresh();
  }

  /**
   * @param {Painted} painted
   * @param {number} capturedAt
   */
  onPicture({ bitmap, aspect, blocks, painter }, capturedAt) {
    const { width, height } = bitmap;
    if (this.#picture.width !== width) this.#picture.width = width;
    if (this.#picture.height !== height) this.#picture.height = height;
    this.#picture.getContext("bitmaprenderer")?.transferFromImageBitmap(bitmap);
    this.#shown = { capturedAt: Math.min(capturedAt, now()), shape: (width * aspect) / height, painter };
    this.#view.style.setProperty("--shape", `${this.#shown.shape}`);
    this.element.dispatchEvent(new CustomEvent("picture", { detail: { age: now() - capturedAt } }));
    if (blocks) drawBlocks(this.#blocks, { width, height }, blocks);
  }

  /** @param {Status} status */
  onStatus({ figures, limit }) {
    this.#limit = LIMITS[limit];
    if (this.#state !== "streaming") return;
    const at = now();
    this.history = [...this.history.filter((sample) => at - sample.at < HISTORY_MS), { ...figures, at }];
  }

  #close() {
    this.#stream?.close();
    this.#stream = undefined;
  }

  #drawnSize() {
    const scale = devicePixelRatio * this.zoom.scale;
    const { clientWidth, clientHeight } = this.element;
    return { width: Math.ceil(clientWidth * scale), height: Math.ceil(clientHeight * scale) };
  }

  #resized() {
    this.zoom.pan(0, 0);
    clearTimeout(this.#resizeTimer);
    this.#resizeTimer = setTimeout(() => {
      if (!this.element.hidden) this.#stream?.prefer(this.#drawnSize());
    }, RESIZE_SETTLES_MS);
  }
}

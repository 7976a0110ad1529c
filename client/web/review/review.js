// The timeline under an enlarged camera, with its buttons and keys.

import { lengthText } from "../page/amounts.js";
import { find, setText } from "../page/dom.js";
import { bind } from "../page/keys.js";
import { localText, momentText } from "../page/times.js";
import { tell } from "../page/toast.js";
import { copyLink } from "./copying.js";
import { drawTrack } from "./drawing.js";
import { Gestures } from "./gestures.js";
import { Player } from "./player.js";
import { Range } from "./range.js";
import { bindSlider, describe, put } from "./slider.js";
import { readTime } from "./typed.js";
import { View } from "./view.js";

/** @import {Command} from "../page/keys.js" */
/** @import {Tile} from "../page/tile.js" */

const REFRESH_MS = 200;
const SKIP_MS = 10_000;
const FIRST_RANGE_SHARE = 0.1; // of the track, so that both handles can be held
const LONGEST_RANGE_MS = 3_600_000; // the server's limit
const OLD_SERVER = "This camera's server is an older version, which cannot play its recordings here.";

export class Review {
  #element = find("#review", HTMLElement);
  #scrubber = find("#scrubber", HTMLElement);
  #field = find("#moment", HTMLInputElement);
  #view = new View(() => this.#player?.footage.now ?? Date.now());
  #range = new Range(this.#view, (time) => this.#player?.go(time, 0));
  /** @type {Player | undefined} */
  #player;
  /** @type {number | undefined} Where the playhead was last drawn. */
  #drawnAt;

  /** @param {() => string} address Of what is on view. */
  constructor(address) {
    const redraw = () => this.#draw();
    const [position, go] = [
      () => this.#player?.position ?? 0,
      (/** @type {number} */ to) => this.#player?.go(to),
    ];
    const commands = this.#commands(address).map(({ run, ...triggers }) => ({
      ...triggers,
      run: () => this.#player && Promise.resolve(run(this.#player)).then(redraw),
    }));
    bind(commands, () => this.#player !== undefined);
    bindSlider(this.#scrubber, this.#view, position, go);
    new Gestures(find("#track", HTMLElement), this.#view, {
      onDrag: (time, target, isLast) => this.#onDrag(time, target, isLast),
      onPoint: (share) => this.#point(share),
      onView: redraw,
    });
    find("#speed", HTMLElement).addEventListener("change", () => this.#player?.changeSpeed(0));
    find("#go-to", HTMLElement).addEventListener("submit", (event) => this.#onTyped(event));
    this.#field.addEventListener("focus", () => this.#field.select());
    this.#field.addEventListener("input", () => this.#field.removeAttribute("aria-invalid"));
    this.#field.addEventListener("keydown", ({ key }) => key === "Escape" && this.#scrubber.focus());
    setInterval(redraw, REFRESH_MS);
  }

  /** @param {Tile} [tile] Without one, the timeline is put away. */
  show(tile) {
    if (tile === this.#player?.tile) return;
    this.#player = tile && new Player(tile);
    this.#element.hidden = !tile;
    this.#range.mark();
    this.#drawnAt = undefined;
    this.#draw();
  }

  /**
   * @param {() => string} address
   * @returns {(Omit<Command, "run"> & {run: (player: Player) => unknown})[]}
   */
  #commands(address) {
    return [
      { button: "#play", keys: [" ", "k"], run: (player) => player.togglePause() },
      { button: "#step-back", keys: [","], run: ({ tile }) => tile.stream?.step(-1) },
      { button: "#step-on", keys: ["."], run: ({ tile }) => tile.moment && tile.stream?.step(1) },
      { keys: ["j"], run: (player) => player.go(player.position - SKIP_MS) },
      { keys: ["l"], run: (player) => player.go(player.position + SKIP_MS) },
      { keys: ["<"], run: (player) => player.changeSpeed(-1) },
      { keys: [">"], run: (player) => player.changeSpeed(1) },
      { button: "#last-movement", keys: ["[", "m"], run: (player) => player.toMovement("before") },
      { button: "#next-movement", keys: ["]", "n"], run: (player) => player.toMovement("after") },
      { keys: ["home"], run: (player) => player.footage.extent && player.go(0) },
      { button: "#go-live", keys: ["end"], run: (player) => this.#goLive(player) },
      { keys: ["g"], run: () => this.#field.focus() },
      { button: "#longer", run: ({ position }) => this.#view.step(1, position) },
      { button: "#shorter", run: ({ position }) => this.#view.step(-1, position) },
      { button: "#copy-link", run: ({ position }) => copyLink(address(), position) },
      { button: "#mark", keys: ["d"], run: (player) => this.#toggleRange(player) },
      { button: "#unmark", run: (player) => this.#toggleRange(player) },
      { keys: ["i"], run: (player) => this.#markEnd(player, 0) },
      { keys: ["o"], run: (player) => this.#markEnd(player, 1) },
    ];
  }

  /** @param {Player} player */
  #goLive({ tile, footage }) {
    tile.goLive();
    this.#view.reveal(footage.now);
  }

  /** @param {Player} player */
  #toggleRange({ tile, position, footage }) {
    const length = Math.min(LONGEST_RANGE_MS, FIRST_RANGE_SHARE * this.#view.span);
    const end = Math.min(position + length / 2, footage.now);
    this.#range.mark(this.#range.marked ? undefined : { tile, ends: [end - length, end] });
    this.#view.reveal(position);
    this.#draw();
    (this.#range.marked ? this.#range.handles[0] : this.#scrubber).focus();
  }

  /** @type {(player: Player, side: number) => void} */
  #markEnd({ tile, position }, side) {
    if (!this.#range.marked) this.#range.mark({ tile, ends: [position, position] });
    this.#range.move(side, position);
  }

  /** @type {(time: number, target: EventTarget | null, isLast: boolean) => void} */
  #onDrag(time, target, isLast) {
    const [player, side] = [this.#player, this.#range.handles.indexOf(/** @type {HTMLElement} */ (target))];
    if (side < 0) player?.scrub(time, isLast);
    else player?.go(this.#range.move(side, Math.min(time, player.footage.now)), 0);
    this.#draw();
  }

  /** @param {Event} event */
  #onTyped(event) {
    event.preventDefault();
    if (!this.#player) return;
    const { footage, position } = this.#player;
    try {
      const time = readTime(this.#field.value, footage.now, position);
      if (time < (footage.extent?.[0] ?? 0))
        tell(`The recordings begin ${momentText(footage.extent?.[0] ?? 0)}.`);
      this.#player.go(time);
      this.#view.reveal(this.#player.position);
      this.#scrubber.focus();
    } catch (error) {
      this.#field.setAttribute("aria-invalid", "true");
      tell(`${/** @type {Error} */ (error).message.replace(/^t/, "T")}.`);
    }
  }

  /** @param {number | undefined} share */
  #point(share) {
    const label = find("#pointed", HTMLElement);
    label.hidden = share === undefined;
    if (share === undefined) return;
    setText(label, momentText(Math.min(this.#view.timeAt(share), this.#player?.footage.now ?? 0)));
    Object.assign(label.style, { left: `${100 * share}%`, translate: `${-100 * share}%` });
  }

  #draw() {
    if (!this.#player || document.hidden) return;
    const [{ tile, footage, position, isPaused }, view] = [this.#player, this.#view];
    const canvas = find("#track canvas", HTMLCanvasElement);
    // The track follows the playhead, unless the viewer has moved it away from there, or is only looking about.
    const wasInSight = this.#drawnAt === undefined || Math.abs(view.shareOf(this.#drawnAt) - 0.5) <= 0.5;
    if (wasInSight || Math.abs(position - (this.#drawnAt ?? 0)) > view.span / 2) view.reveal(position);
    this.#drawnAt = position;
    if (!tile.stream?.isOldServer) this.#cover(this.#player, canvas.clientWidth);
    drawTrack(canvas, view, footage, Boolean(tile.camera.recording?.writing) && !tile.trouble);
    put(find("#playhead", HTMLElement), view.shareOf(position));
    this.#range.draw();
    if (document.activeElement !== this.#scrubber) describe(this.#scrubber, view, position);
    if (document.activeElement !== this.#field) this.#field.value = localText(position);
    const isLive = tile.moment === undefined;
    this.#element.classList.toggle("is-live", isLive);
    this.#element.classList.toggle("is-paused", isPaused);
    find("#play", HTMLElement).title = `${isPaused ? "Play" : "Pause"} (Space)`;
    find("#go-live", HTMLElement).setAttribute("aria-current", `${isLive}`);
    setText(find("#span", HTMLElement), lengthText(view.span).split(" ").slice(0, 2).join(" "));
    setText(find("#track-note", HTMLElement), noteOn(this.#player));
    for (const control of this.#element.querySelectorAll(".bar:not(#range) :is(button, select, input)")) {
      control.toggleAttribute("disabled", Boolean(tile.stream?.isOldServer));
    }
  }

  /** @type {(player: Player, pixels: number) => Promise<void>} */
  async #cover({ footage, tile }, pixels) {
    const isFirst = footage.answers.length === 0;
    if (!(await footage.cover(this.#view.start, this.#view.end, pixels))) return;
    if (isFirst && footage.extent) {
      this.#view.fit(footage.extent[0]);
      this.#view.place(tile.moment ?? footage.now, 0.5);
    }
    this.#draw();
  }
}

/** @param {Player} player */
function noteOn({ tile, footage }) {
  if (tile.stream?.isOldServer) return OLD_SERVER;
  if (footage.fault) return footage.answers.length > 0 ? "" : `No timeline: ${footage.fault}.`;
  return footage.answers.length > 0 && !footage.extent ? "Nothing is recorded yet." : "";
}

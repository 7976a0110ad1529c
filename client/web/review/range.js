// A marked range of the recording: its size, and then its download.

import { lengthText, sizeText } from "../page/amounts.js";
import { cameraPath, causeOf, request } from "../page/api.js";
import { find, onClick, setText } from "../page/dom.js";
import { localText } from "../page/times.js";
import { viewerId } from "../stream/stream.js";
import { seconds } from "./footage.js";
import { bindSlider, describe, put } from "./slider.js";

/** @import {Tile} from "../page/tile.js" */
/** @import {View} from "./view.js" */

const SHORTEST_MS = 1000;
const SETTLES_MS = 300; // a size is asked for when the drag rests
const LINK_SHARE = 0.5; // at most; the server leaves the rest to the picture
const WORTH_A_WARNING_MS = 20_000;

export class Range {
  handles = [find("#range-start", HTMLElement), find("#range-end", HTMLElement)];
  /** @type {{tile: Tile, ends: number[]} | undefined} */
  marked;
  #size = find("#range-size", HTMLElement);
  #download = find("#download", HTMLButtonElement);
  #timer = 0;
  #view;

  /**
   * @param {View} view
   * @param {(time: number) => void} preview
   */
  constructor(view, preview) {
    this.#view = view;
    this.handles.forEach((handle, side) => {
      bindSlider(
        handle,
        view,
        () => this.marked?.ends[side] ?? 0,
        (time) => preview(this.move(side, time)),
      );
    });
    onClick("#download", () => {
      Object.assign(document.createElement("a"), { href: this.#path("export.mp4"), download: "" }).click();
    });
  }

  /** @param {{tile: Tile, ends: number[]}} [marked] Without it, there is no range. */
  mark(marked) {
    this.marked = marked && { ...marked, ends: marked.ends.map(whole) };
    for (const part of [...this.handles, ...["#range", "#marked"].map((id) => find(id, HTMLElement))]) {
      part.hidden = !marked;
    }
    find("#mark", HTMLElement).setAttribute("aria-expanded", `${Boolean(marked)}`);
    this.#measure();
  }

  /**
   * An end pushes the other before it. Returns where it went.
   * @param {number} side 0 for the start, and 1 for the end.
   * @param {number} time
   */
  move(side, time) {
    if (!this.marked) return time;
    const [[start, end], at] = [this.marked.ends, whole(time)];
    this.marked.ends = side ? [Math.min(start, at - SHORTEST_MS), at] : [at, Math.max(end, at + SHORTEST_MS)];
    this.#measure();
    return at;
  }

  draw() {
    if (!this.marked) return;
    const { ends } = this.marked;
    const shares = ends.map((time) => this.#view.shareOf(time));
    this.handles.forEach((handle, side) => {
      put(handle, shares[side]);
      if (handle !== document.activeElement) describe(handle, this.#view, ends[side]);
    });
    const [left, right] = shares.map((share) => Math.max(0, Math.min(1, share)));
    Object.assign(find("#marked", HTMLElement).style, {
      left: `${100 * left}%`,
      width: `${100 * (right - left)}%`,
    });
    const [from, to] = ends.map((time) => localText(time).slice(11));
    setText(find("#range-times", HTMLElement), `${from} to ${to} · ${lengthText(ends[1] - ends[0])} ·`);
  }

  /** @param {string} route */
  #path(route) {
    if (!this.marked) return "";
    const [start, end] = this.marked.ends.map(seconds);
    return cameraPath(this.marked.tile.name, route, { start, end, viewer: viewerId });
  }

  #measure() {
    this.#download.disabled = true;
    setText(this.#size, "…");
    clearTimeout(this.#timer);
    const path = this.#path("export");
    if (!path) return;
    this.#timer = setTimeout(async () => {
      const answer = await request(path);
      if (path !== this.#path("export")) return;
      this.#download.disabled = answer.status !== 200;
      setText(this.#size, answer.status === 200 ? this.#cost(answer.body) : causeOf(answer));
    }, SETTLES_MS);
  }

  /** @param {{bytes: number, exact: boolean}} file */
  #cost({ bytes, exact }) {
    const rate = this.marked?.tile.status?.figures.bandwidth;
    const takes = rate ? (8000 * bytes) / (LINK_SHARE * rate) : 0;
    const wait = takes > WORTH_A_WARNING_MS ? `, at least ${lengthText(takes)} on this link` : "";
    return `${exact ? "" : "about "}${sizeText(bytes)}${wait}`;
  }
}

/** @param {number} time */
const whole = (time) => 1000 * Math.round(time / 1000);

// Live plots of the current camera.

import { now } from "../stream/clock.js";
import { traffic } from "../stream/stream.js";
import { find, setText } from "./dom.js";
import { LEGEND } from "./overlay.js";
import { Plot } from "./plot.js";
import { rateText, sizeText } from "./units.js";

/** @import {PlotKind} from "./plot.js" */
/** @import {Tile} from "./tile.js" */

/** @type {PlotKind[]} */
const PLOTS = [
  {
    series: [
      { key: "bandwidth", label: "Bandwidth", colour: "#5cb3ff" },
      { key: "bitRate", label: "Bit rate", colour: "#3ddc97" },
    ],
    text: rateText,
    leastTop: 100_000,
    logarithmicFrom: 8000,
  },
  {
    series: [{ key: "delay", label: "Delay", colour: "#ffc24b" }],
    text: (milliseconds) => `${Math.round(milliseconds)} ms`,
    leastTop: 200,
  },
  {
    series: [{ key: "loss", label: "Loss", colour: "#ff8a80" }],
    text: (share) => `${(100 * share).toFixed(1)}%`,
    leastTop: 0.02,
  },
  {
    series: [{ key: "psnr", label: "Quality (PSNR)", colour: "#c39bff" }],
    text: (decibels) => `${decibels.toFixed(1)} dB`,
    leastTop: 50,
  },
];

export class Panel {
  #element = find("#panel", HTMLElement);
  #button = find("#toggle-panel", HTMLElement);
  #plots = PLOTS.map((kind) => new Plot(kind));

  constructor() {
    find("#plots", HTMLElement).append(...this.#plots.map(({ element }) => element));
    for (const { label, colour } of LEGEND) {
      const entry = find("#block-legend", HTMLElement).appendChild(document.createElement("span"));
      entry.textContent = `■ ${label}`;
      entry.style.color = colour;
    }
    this.toggle(false);
  }

  toggle(open = Boolean(this.#element.hidden)) {
    this.#element.hidden = !open;
    this.#button.setAttribute("aria-expanded", `${open}`);
  }

  /** @param {Tile | undefined} tile */
  draw(tile) {
    if (this.#element.hidden) return;
    setText(find("#plotted", HTMLElement), tile?.name ?? "");
    setText(find("#details", HTMLElement), tile?.details || "Not streaming");
    setText(find("#used", HTMLElement), `${sizeText(traffic.bytes)} of video since this page opened`);
    for (const plot of this.#plots) plot.draw(tile?.history ?? [], now());
  }
}

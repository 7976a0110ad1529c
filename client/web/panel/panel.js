// Live plots of the current camera, and the settings.

import { rateText, sizeText } from "../page/amounts.js";
import { request } from "../page/api.js";
import { find, onClick, setText } from "../page/dom.js";
import { recall } from "../page/storage.js";
import { now } from "../stream/clock.js";
import { traffic } from "../stream/stream.js";
import { DemoControl } from "./demo.js";
import { bindForm } from "./form.js";
import { drawBlocks, LEGEND } from "./overlay.js";
import { HISTORY_MS, Plot } from "./plot.js";

/** @import {Settings} from "../page/settings.js" */
/** @import {Tile} from "../page/tile.js" */
/** @import {Wall} from "../page/wall.js" */
/** @import {LinkState} from "./demo.js" */
/** @import {PlotKind, Sample} from "./plot.js" */

const REFRESH_MS = 200;
const ROOM_FOR_IT = "(min-width: 1000px)";
const LIMITS = {
  none: "",
  link: "limited by the link",
  cap: "limited by a cap",
  cpu: "limited by the server",
  viewer: "limited by this device",
};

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
  #plots = PLOTS.map((kind) => new Plot(kind));
  /** @type {WeakMap<Tile, Sample[]>} */
  #histories = new WeakMap();
  #settings;

  /**
   * @param {Wall} wall
   * @param {Settings} settings
   */
  constructor(wall, settings) {
    this.#settings = settings;
    find("#plots", HTMLElement).append(...this.#plots.map(({ element }) => element));
    for (const { label, colour } of LEGEND) {
      const entry = find("#block-legend", HTMLElement).appendChild(document.createElement("span"));
      entry.textContent = `■ ${label}`;
      entry.style.color = colour;
    }
    bindForm(settings);
    onClick("#logout", async () => {
      await request("api/logout", "POST", { path: location.pathname });
      location.reload();
    });
    /** @param {Event} event */
    const tileOf = ({ target }) => wall.tiles.find(({ element }) => element === target);
    addEventListener("status", (event) => this.#note(tileOf(event)), { capture: true });
    addEventListener(
      "picture",
      (event) => drawBlocks(tileOf(event), /** @type {CustomEvent} */ (event).detail.blocks),
      { capture: true },
    );
    setInterval(() => this.#draw(wall.current), REFRESH_MS);
  }

  toggle(open = Boolean(this.#element.hidden)) {
    this.#element.hidden = !open;
    find("#toggle-panel", HTMLElement).setAttribute("aria-expanded", `${open}`);
  }

  /**
   * For the demo, whose simulated link carries only TCP.
   * @param {LinkState} link
   */
  controlLink(link) {
    this.#settings.allowsWebRtc = false;
    this.#settings.dispatchEvent(new Event("change"));
    new DemoControl(link).run();
    if (matchMedia(ROOM_FOR_IT).matches) this.toggle(true);
  }

  /** @param {Tile | undefined} tile */
  #note(tile) {
    if (!tile?.status) return;
    const recent = this.#histories.get(tile)?.filter(({ at }) => now() - at < HISTORY_MS) ?? [];
    this.#histories.set(tile, [...recent, { ...tile.status.figures, at: now() }]);
  }

  /** @param {Tile | undefined} tile */
  #draw(tile) {
    if (this.#element.hidden || document.hidden) return;
    setText(find("#plotted", HTMLElement), tile?.title ?? "");
    setText(find("#details", HTMLElement), (tile && detailsOf(tile)) || "Not streaming");
    setText(find("#used", HTMLElement), `${sizeText(traffic.bytes)} of video since this page opened`);
    find("#logout", HTMLElement).hidden = !recall("signed in");
    for (const plot of this.#plots) plot.draw((tile && this.#histories.get(tile)) ?? [], now());
  }
}

/** @param {Tile} tile */
function detailsOf({ stream, shown, status, screen }) {
  if (!stream?.channel || !shown) return "";
  const size = `${screen.canvas.width}×${screen.canvas.height}`;
  return [size, stream.channel.label, shown.painter, LIMITS[status?.limit ?? "none"]]
    .filter(Boolean)
    .join(" · ");
}

// One small plot of the last minute.

import { find, fromTemplate, setText } from "../page/dom.js";

export const HISTORY_MS = 60_000;
const LONGEST_GAP_MS = 3000;

/**
 * @typedef {{at: number} & Record<string, number>} Sample
 * @typedef {{key: string, label: string, colour: string}} Series
 *
 * @typedef {object} PlotKind
 * @property {Series[]} series
 * @property {(value: number) => string} text
 * @property {number} leastTop
 * @property {number} [logarithmicFrom] The bottom of a logarithmic scale.
 */

export class Plot {
  element = fromTemplate("#plot");
  #top = find(".top", HTMLElement, this.element);
  #kind;
  #parts;

  /** @param {PlotKind} kind */
  constructor(kind) {
    this.#kind = kind;
    const svg = find("svg", SVGElement, this.element);
    this.#parts = kind.series.map(({ key, label, colour }) => {
      const [name, value] = [document.createElement("span"), document.createElement("b")];
      const [area, line] = [0, 1].map(() => document.createElementNS("http://www.w3.org/2000/svg", "path"));
      name.textContent = label;
      value.dataset.series = key;
      area.classList.add("area");
      for (const part of [value, area, line]) part.style.color = colour;
      find("figcaption", HTMLElement, this.element).append(name, value);
      svg.append(area, line);
      return { key, value, area, line };
    });
  }

  /**
   * @param {Sample[]} history
   * @param {number} now
   */
  draw(history, now) {
    const values = history.flatMap((sample) => this.#parts.map(({ key }) => sample[key]));
    const top = roundUp(Math.max(this.#kind.leastTop, ...values.filter(Number.isFinite)));
    const { text, logarithmicFrom: bottom } = this.#kind;
    /** @param {number} value */
    const height = (value) =>
      bottom ? Math.log(Math.max(1, value / bottom)) / Math.log(top / bottom) : value / top;
    setText(this.#top, bottom ? `${text(top)}, log scale` : text(top));
    for (const { key, value, area, line } of this.#parts) {
      const known = history.filter((sample) => Number.isFinite(sample[key]));
      const last = known.at(-1);
      setText(value, last && now - last.at < LONGEST_GAP_MS ? text(last[key]) : "–");
      /** @param {Sample} sample */
      const x = (sample) => (100 - (100 * (now - sample.at)) / HISTORY_MS).toFixed(2);
      const runs = unbroken(known).map((run) => ({
        points: run.map((sample) => `${x(sample)} ${(98 - 94 * height(sample[key])).toFixed(1)}`).join(" "),
        start: x(run[0]),
      }));
      line.setAttribute("d", runs.map(({ points }) => `M${points}`).join(""));
      area.setAttribute("d", runs.map(({ points, start }) => `M${points}V100H${start}z`).join(""));
    }
  }
}

/**
 * A line is not drawn across a time in which nothing was heard.
 * @param {Sample[]} samples
 */
function unbroken(samples) {
  /** @type {Sample[][]} */
  const runs = [];
  samples.forEach((sample, index) => {
    if (index === 0 || sample.at - samples[index - 1].at > LONGEST_GAP_MS) runs.push([]);
    runs[runs.length - 1].push(sample);
  });
  return runs;
}

/** @param {number} value */
function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([1, 1.5, 2, 3, 4, 5, 6, 8].find((step) => step * decade >= value) ?? 10);
}

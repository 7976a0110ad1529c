// The slider and presets of the demo's simulated link. No other server has the route.

import { rateText } from "../page/amounts.js";
import { request } from "../page/api.js";
import { find, setText } from "../page/dom.js";
import { sleep } from "../stream/clock.js";

const ROUTE = "api/link";
const POLL_MS = 500;

/**
 * @typedef {object} LinkState
 * @property {number} rate
 * @property {string | null} preset
 * @property {number} delay_ms
 * @property {number} least_rate
 * @property {number} most_rate
 * @property {{name: string, label: string, about: string}[]} presets
 */

export class DemoControl {
  #slider = find("#demo-rate", HTMLInputElement);
  #value = find("#demo-value", HTMLOutputElement);
  #presets = find("#demo-presets", HTMLElement);
  /** @type {{rate: number} | {preset: string} | undefined} The newest wish that is not sent yet. */
  #wish;
  #wake = () => {};

  /** @param {LinkState} link */
  constructor(link) {
    this.#slider.min = `${Math.log10(link.least_rate)}`;
    this.#slider.max = `${Math.log10(link.most_rate)}`;
    this.#slider.addEventListener("input", () => {
      const rounded = Number((10 ** this.#slider.valueAsNumber).toPrecision(3));
      const rate = Math.max(link.least_rate, Math.min(link.most_rate, rounded));
      this.#showRate(rate);
      this.#ask({ rate });
    });
    for (const { name, label, about } of link.presets) {
      const button = this.#presets.appendChild(document.createElement("button"));
      Object.assign(button, { type: "button", value: name, textContent: label, title: about });
      button.addEventListener("click", () => this.#ask({ preset: name }));
    }
    this.#show(link);
    find("#stage", HTMLElement).appendChild(find("#demo", HTMLElement)).hidden = false;
  }

  /** One request at a time, so that the last position of a drag is the one that holds. */
  async run() {
    for (;;) {
      const wish = this.#wish;
      this.#wish = undefined;
      const { status, body } = await request(ROUTE, wish ? "PUT" : "GET", wish);
      if (this.#wish) continue;
      if (status === 200) this.#show(body);
      await new Promise((resolve) => {
        this.#wake = () => resolve(undefined);
        sleep(POLL_MS).then(resolve);
      });
    }
  }

  /** @param {{rate: number} | {preset: string}} wish */
  #ask(wish) {
    this.#wish = wish;
    this.#wake();
  }

  /** @param {LinkState} link */
  #show({ rate, preset, least_rate }) {
    if (!this.#slider.matches(":active")) this.#slider.valueAsNumber = Math.log10(Math.max(rate, least_rate));
    this.#showRate(rate);
    for (const button of this.#presets.querySelectorAll("button")) {
      button.setAttribute("aria-pressed", `${button.value === preset}`);
    }
  }

  /** @param {number} rate */
  #showRate(rate) {
    setText(this.#value, rateText(rate));
    this.#slider.setAttribute("aria-valuetext", rateText(rate));
  }
}

// The viewer's choices, which the browser remembers.

import { recall, remember } from "./storage.js";

/** @import {Transport} from "../stream/stream.js" */

/**
 * @typedef {object} Choices
 * @property {string} prefer
 * @property {number} cap In bit/s, for the whole page.
 * @property {Transport} transport
 * @property {boolean} blocks Whether updated blocks are outlined.
 * @property {boolean} beside Whether the other cameras show beside an enlarged one.
 * @property {string[]} unchosen Cameras that the grid leaves out, so that a new one shows.
 */

export class Settings extends EventTarget {
  #fields = new URLSearchParams(recall("settings"));
  allowsWebRtc = true;

  /** @returns {Choices} */
  get choices() {
    const fields = this.#fields;
    return {
      prefer: ["sharp", "smooth"].find((word) => word === fields.get("prefer")) ?? "balanced",
      cap: Number(fields.get("cap")) || 0,
      transport: this.allowsWebRtc && fields.get("transport") === "webrtc" ? "webrtc" : "websocket",
      blocks: fields.has("blocks"),
      beside: fields.has("beside"),
      unchosen: fields.getAll("unchosen"),
    };
  }

  /**
   * @param {keyof Choices} name
   * @param {string[]} values
   */
  set(name, values) {
    this.#fields.delete(name);
    for (const value of values) this.#fields.append(name, value);
    remember("settings", `${this.#fields}`);
    this.dispatchEvent(new Event("change"));
  }

  /** @param {"blocks" | "beside"} name */
  toggle(name) {
    this.set(name, this.#fields.has(name) ? [] : ["on"]);
  }
}

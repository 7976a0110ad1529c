// The viewer's choices, which the browser remembers.

import { find } from "./dom.js";
import { recall, remember } from "./storage.js";

/** @import {Transport} from "../stream/stream.js" */

/** @typedef {{prefer: string, cap: number, transport: Transport, blocks: boolean}} Choices */

export class Settings {
  #form = find("#settings", HTMLFormElement);

  /** @param {() => void} onChange */
  constructor(onChange) {
    const saved = new URLSearchParams(recall("settings"));
    for (const input of this.#form.querySelectorAll("input")) {
      if (saved.get(input.name) === input.value) input.checked = true;
    }
    for (const select of this.#form.querySelectorAll("select")) {
      select.selectedIndex = Math.max(
        0,
        [...select.options].findIndex(({ value }) => value === saved.get(select.name)),
      );
    }
    this.#form.addEventListener("change", () => {
      onChange();
      const fields = [...new FormData(this.#form)].map(([name, value]) => [name, `${value}`]);
      remember("settings", `${new URLSearchParams(fields)}`);
    });
  }

  /** @returns {Choices} */
  get choices() {
    const fields = new FormData(this.#form);
    return {
      prefer: `${fields.get("prefer")}`,
      cap: Number(fields.get("cap")),
      transport: fields.get("transport") === "webrtc" ? "webrtc" : "websocket",
      blocks: fields.has("blocks"),
    };
  }

  toggleBlocks() {
    find("[name=blocks]", HTMLInputElement, this.#form).click();
  }

  /** A disabled field is left out of the form's data, so the choice falls to WebSocket. */
  keepToWebSocket() {
    const select = find("[name=transport]", HTMLSelectElement, this.#form);
    select.disabled = true;
    select.parentElement?.toggleAttribute("hidden", true);
  }
}

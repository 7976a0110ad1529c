// The toolbar and the keyboard, and the parts of the page that they call up.

import { request } from "./api.js";
import { find } from "./dom.js";
import { bind } from "./keys.js";
import { load, once } from "./late.js";

/** @import {Settings} from "./settings.js" */
/** @import {Wall} from "./wall.js" */

const ZOOM_STEP = 1.5;
const PAN_STEP = 80;
const ARROWS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] };

/**
 * @param {Wall} wall
 * @param {Settings} settings
 * @param {Promise<unknown>} linkIsFree Until then, what nobody has asked for waits.
 */
export function bindControls(wall, settings, linkIsFree) {
  const closeUp = once(async () => new (await load(import("../closeup/closeup.js"))).CloseUp(wall));
  const panel = once(async () => {
    const html = new URL("../panel/panel.html", import.meta.url);
    return new (await load(import("../panel/panel.js"), [html, "main"])).Panel(wall, settings);
  });
  const chooser = once(async () => {
    const html = new URL("../chooser/chooser.html", import.meta.url);
    return new (await load(import("../chooser/chooser.js"), [html, "body"])).Chooser(wall, settings);
  });

  /**
   * Arrows pan a zoomed picture, and otherwise move between cameras.
   * @param {number[]} way
   */
  async function steer([right, down]) {
    const { chosen, enlarged } = wall;
    if (enlarged?.element.matches(".zoomed")) {
      (await closeUp()).zoom?.pan(-PAN_STEP * right, -PAN_STEP * down);
    } else if (enlarged) {
      wall.enlarge(chosen.at((chosen.indexOf(enlarged) + right + down) % chosen.length));
    } else {
      const focused = chosen.findIndex(({ element }) => element === document.activeElement);
      chosen[focused < 0 ? 0 : focused + right + down * wall.columns]?.element.focus();
    }
  }

  /** @param {number} factor */
  const zoom = (factor) => async () => (await closeUp()).zoom?.by(factor);
  bind([
    { button: "#back", keys: ["escape"], run: () => wall.enlarge() },
    { button: "#trouble", run: async () => (await chooser()).open() },
    { button: "#choose", keys: ["c"], run: async () => (await chooser()).open() },
    { button: "#beside", keys: ["t"], run: () => settings.toggle("beside") },
    { button: "#zoom-in", keys: ["+", "="], run: zoom(ZOOM_STEP) },
    { button: "#zoom-out", keys: ["-"], run: zoom(1 / ZOOM_STEP) },
    { keys: ["0"], run: zoom(0) },
    { button: "#still", keys: ["s"], run: async () => (await closeUp()).saveStill() },
    { button: "#full-screen", keys: ["f"], run: toggleFullScreen },
    { button: "#toggle-panel", keys: ["p"], run: async () => (await panel()).toggle() },
    { keys: ["b"], run: () => panel().then(() => settings.toggle("blocks")) },
    ...Object.entries(ARROWS).map(([key, way]) => ({ keys: [key], run: () => steer(way) })),
  ]);
  find("#full-screen", HTMLElement).hidden = !document.fullscreenEnabled;

  wall.addEventListener("place", () => linkIsFree.then(() => wall.enlarged && closeUp()));
  linkIsFree.then(async () => {
    if (settings.choices.blocks) panel();
    const { body } = await request("api/link"); // only the demo has it
    if (body?.presets) (await panel()).controlLink(body);
  });
}

function toggleFullScreen() {
  if (document.fullscreenElement) document.exitFullscreen();
  else find("#stage", HTMLElement).requestFullscreen?.();
}

// The toolbar and the keyboard.

import { find } from "./dom.js";

/** @import {Panel} from "./panel.js" */
/** @import {Settings} from "./settings.js" */
/** @import {Wall} from "./wall.js" */

const ZOOM_STEP = 1.5;
const PAN_STEP = 80;

/** @type {Record<string, [number, number] | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/**
 * @param {Wall} wall
 * @param {Panel} panel
 * @param {Settings} settings
 */
export function bindControls(wall, panel, settings) {
  const commands = [
    { button: "#back", keys: ["escape"], run: () => wall.enlarge() },
    { button: "#zoom-in", keys: ["+", "="], run: () => wall.enlarged?.zoom.by(ZOOM_STEP) },
    { button: "#zoom-out", keys: ["-"], run: () => wall.enlarged?.zoom.by(1 / ZOOM_STEP) },
    { keys: ["0"], run: () => wall.enlarged?.zoom.by(0) },
    { button: "#still", keys: ["s"], run: () => wall.current?.saveStill() },
    { button: "#full-screen", keys: ["f"], run: () => toggleFullScreen(wall) },
    { button: "#toggle-panel", keys: ["p"], run: () => panel.toggle() },
    { keys: ["b"], run: () => settings.toggleBlocks() },
  ];
  for (const { button, run } of commands) {
    if (button) find(button, HTMLElement).addEventListener("click", run);
  }
  find("#full-screen", HTMLElement).hidden = !document.fullscreenEnabled;
  addEventListener("keydown", (event) => {
    const target = event.target instanceof Element ? event.target : document.body;
    if (event.ctrlKey || event.metaKey || event.altKey || target.matches("#token, select")) return;
    const arrow = target.matches("input") ? undefined : ARROWS[event.key];
    const command = commands.find(({ keys }) => keys.includes(latinKey(event)));
    if (arrow) steer(wall, ...arrow);
    command?.run();
    if (arrow || command) event.preventDefault();
  });
}

/**
 * On a Cyrillic or Greek layout, a letter counts as the Latin one on the same key.
 * @param {KeyboardEvent} event
 */
function latinKey({ key, code }) {
  return (/^[^ -~]$/.test(key) ? code.replace("Key", "") : key).toLowerCase();
}

/**
 * Arrows pan a zoomed picture, and otherwise move between cameras.
 * @param {Wall} wall
 * @param {number} right
 * @param {number} down
 */
function steer(wall, right, down) {
  const { tiles, enlarged } = wall;
  if (enlarged && enlarged.zoom.scale > 1) {
    enlarged.zoom.pan(-PAN_STEP * right, -PAN_STEP * down);
  } else if (enlarged) {
    wall.enlarge(tiles.at((tiles.indexOf(enlarged) + right + down) % tiles.length));
  } else {
    const focused = tiles.findIndex(({ element }) => element === document.activeElement);
    tiles[focused < 0 ? 0 : focused + right + down * wall.columns]?.element.focus();
  }
}

/** @param {Wall} wall */
function toggleFullScreen(wall) {
  if (document.fullscreenElement) document.exitFullscreen();
  else if (wall.current) find("#grid", HTMLElement).requestFullscreen?.();
}

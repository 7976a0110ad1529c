// Commands, each with a button, keys or both.

import { onClick } from "./dom.js";

/** @typedef {{button?: string, keys?: string[], run: () => unknown}} Command */

/**
 * @param {Command[]} commands
 * @param {() => boolean} apply Whether the keys count now.
 */
export function bind(commands, apply = () => true) {
  for (const { button, run } of commands) if (button) onClick(button, run);
  addEventListener("keydown", (event) => {
    const command = commands.find(({ keys }) => keys?.includes(latinKey(event)));
    if (!command || !isForThePage(event) || !apply()) return;
    event.preventDefault();
    command.run();
  });
}

/**
 * A field keeps the keys that it has a use for.
 * @param {KeyboardEvent} event
 */
function isForThePage({ target, key, ctrlKey, metaKey, altKey, defaultPrevented }) {
  if (ctrlKey || metaKey || altKey || defaultPrevented) return false;
  const keepers = ["dialog *, select, [type=text], [type=password]"];
  if (key === " " || key.length > 1) keepers.push(key === "Escape" ? "dialog" : "input");
  if (key === " ") keepers.push("button");
  return !(target instanceof Element && target.matches(keepers.join()));
}

/**
 * On a Cyrillic or Greek layout, a letter counts as the Latin one on the same key.
 * @param {KeyboardEvent} event
 */
function latinKey({ key, code }) {
  return (/^[^ -~]$/.test(key) ? code.replace("Key", "") : key).toLowerCase();
}

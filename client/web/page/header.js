// What the page says about all cameras together, so that trouble out of sight is seen.

import { find, onClick, setText } from "./dom.js";

/** @import {Settings} from "./settings.js" */
/** @import {Wall} from "./wall.js" */

/** @type {Set<string>} */
const dismissed = new Set();
let advised = "";

onClick("#advice button", () => dismissed.add(advised));
const logo = new XMLSerializer().serializeToString(find("#logo", SVGElement));
find("[rel=icon]", HTMLLinkElement).href = `data:image/svg+xml,${encodeURIComponent(logo)}`;

/**
 * @param {Wall} wall
 * @param {Settings} settings
 */
export function drawHeader({ tiles, chosen, enlarged }, settings) {
  const troubled = tiles.filter((tile) => tile.trouble).length;
  const title = `${troubled ? `(${troubled}) ` : ""}${enlarged ? `${enlarged.title} · ` : ""}radixcam`;
  if (document.title !== title) document.title = title;
  find("#trouble", HTMLElement).hidden = troubled === 0;
  setText(find("#trouble b", HTMLElement), `${troubled}`);
  setText(
    find("#chosen", HTMLElement),
    chosen.length < tiles.length ? `${chosen.length}/${tiles.length}` : "",
  );
  for (const id of ["#choose", "#beside"]) find(id, HTMLElement).hidden = tiles.length < 2;
  find("#beside", HTMLElement).setAttribute("aria-pressed", `${settings.choices.beside}`);
  find("#back", HTMLElement).hidden = !enlarged || tiles.length === 1;

  advised = tiles.find(({ advice }) => advice && !dismissed.has(advice))?.advice ?? "";
  const names = tiles.filter(({ advice }) => advice === advised).map((tile) => tile.title);
  find("#advice", HTMLElement).hidden = !advised;
  if (advised) setText(find("#advice span", HTMLElement), `${names.join(", ")}: ${advised}`);
}

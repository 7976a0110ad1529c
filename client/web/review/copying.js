// A link to a moment, for sending on.

import { fragmentOf, readPlace } from "../page/address.js";
import { find } from "../page/dom.js";
import { momentText } from "../page/times.js";
import { tell } from "../page/toast.js";

/**
 * @param {string} address Of what is on view.
 * @param {number} at
 */
export async function copyLink(address, at) {
  const link = new URL(fragmentOf({ ...readPlace(new URL(address).hash), at: Math.round(at) }), address).href;
  const isCopied = await (navigator.clipboard?.writeText(link).then(
    () => true,
    () => false,
  ) ?? copyBySelecting(link));
  tell(isCopied ? `Copied a link to ${momentText(at)}.` : link);
}

/**
 * A page on plain HTTP has no `navigator.clipboard`.
 * @param {string} text
 */
function copyBySelecting(text) {
  const focused = document.activeElement;
  const field = find("#review", HTMLElement).appendChild(document.createElement("textarea"));
  Object.assign(field, { value: text, readOnly: true }).select();
  const isCopied = document.execCommand("copy");
  field.remove();
  if (focused instanceof HTMLElement) focused.focus();
  return isCopied;
}

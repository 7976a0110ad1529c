// One message at a time, over the pictures.

import { find, onClick, setText } from "./dom.js";

const SHOWN_MS = 8000;

const toast = find("#toast", HTMLElement);
let timer = 0;
/** @type {(() => void) | undefined} */
let cancel;

onClick("#toast button", () => {
  toast.hidden = true;
  cancel?.();
});

/**
 * @param {string} text
 * @param {{done?: number, cancel: () => void}} [work] Under way, with the share that is done if that is known.
 */
export function tell(text, work) {
  const progress = find("progress", HTMLProgressElement, toast);
  setText(find("span", HTMLElement, toast), text);
  setText(find("button", HTMLElement, toast), work ? "Cancel" : "Close");
  if (work?.done === undefined) progress.removeAttribute("value");
  else progress.value = work.done;
  progress.hidden = !work;
  cancel = work?.cancel;
  toast.hidden = false;
  clearTimeout(timer);
  if (!work) timer = setTimeout(() => toast.toggleAttribute("hidden", true), SHOWN_MS);
}

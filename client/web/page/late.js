// Parts of the page that the first picture does not need. Each loads when it is first wanted.

import { sleep } from "../stream/clock.js";
import { download } from "../stream/loading.js";
import { request } from "./api.js";
import { find } from "./dom.js";

const AGAIN_MS = 2000;

/**
 * @template T
 * @param {() => Promise<T>} make
 */
export function once(make) {
  /** @type {Promise<T> | undefined} */
  let made;
  return () => (made ??= make());
}

/**
 * @template T
 * @param {Promise<T>} module
 * @param {[URL, string]} [markup] Its elements, and the selector of where they go.
 */
export async function load(module, markup) {
  const html = markup && download(markup[0]);
  const loaded = await module.catch(startOver);
  if (markup)
    find(markup[1], HTMLElement).insertAdjacentHTML("beforeend", new TextDecoder().decode(await html));
  return loaded;
}

/**
 * A browser never asks again for a module that a poor link has dropped. The address holds what is on view.
 * @returns {Promise<never>}
 */
async function startOver() {
  for (;;) {
    await sleep(AGAIN_MS);
    if ((await request(location.pathname, "HEAD")).status === 200) location.reload();
  }
}

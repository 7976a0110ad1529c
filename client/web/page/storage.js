// What the browser remembers for this page. Storage is forbidden in some embedded frames; the page works without.

/** @param {string} name */
export function recall(name) {
  try {
    return localStorage.getItem(keyOf(name)) ?? "";
  } catch {
    return "";
  }
}

/**
 * @param {string} name
 * @param {string} value
 */
export function remember(name, value) {
  try {
    localStorage.setItem(keyOf(name), value);
  } catch {}
}

/** @param {string} name */
const keyOf = (name) => `radixcam ${location.pathname} ${name}`;

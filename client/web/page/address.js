// The address's fragment: #NAME enlarges a camera, and #NAME?at=TIME&region=L,T,R,B shows a moment and a part.

/** @import {Region} from "../stream/messages.js" */

/**
 * @typedef {{name: string, at?: number, region?: Region | null}} Place `at` is in Unix milliseconds.
 */

/**
 * What makes no sense in it is left out.
 * @param {string} fragment
 * @returns {Place}
 */
export function readPlace(fragment) {
  const [name, query] = fragment.replace(/^#/, "").split("?");
  const fields = new URLSearchParams(query?.replaceAll("+", "%2B")); // a plus is a time zone's, not a space
  const at = Date.parse(fields.get("at") ?? "");
  const [left, top, right, bottom] = `${fields.get("region")}`.split(",").map(Number);
  const isRegion = left >= 0 && top >= 0 && left < right && top < bottom && right <= 1 && bottom <= 1;
  return {
    name: decoded(name),
    at: at > 0 ? at : undefined,
    region: isRegion ? [left, top, right, bottom] : null,
  };
}

/** @param {Place} place */
export function fragmentOf({ name, at, region }) {
  const query = [at && `at=${new Date(at).toISOString()}`, region && `region=${region}`].filter(Boolean);
  return `#${encodeURIComponent(name)}${query.length > 0 ? "?" : ""}${query.join("&")}`;
}

/** @param {string} text */
function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text; // typed by hand, with a bare percent sign
  }
}

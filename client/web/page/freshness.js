// What a tile says about its picture. Only a young picture on a working stream is ever called live.

import { ageText } from "./units.js";

/** @import {StreamState} from "../stream/stream.js" */

const LATE_MS = 1500;
const FROZEN_MS = 3000;

const HEADLINES = {
  connecting: "Connecting…",
  offline: "Camera offline",
  reconnecting: "Reconnecting…",
  refused: "Not available",
  paused: "Paused",
};

/**
 * @param {StreamState} stream
 * @param {number | undefined} age Of the picture on screen, in milliseconds, if there is one.
 * @returns {{state: string, badge: string, headline: string}}
 */
export function freshness(stream, age) {
  const old = age === undefined ? "" : `${ageText(age)} old`;
  if (stream !== "streaming") return { state: stream, badge: old, headline: HEADLINES[stream] };
  if (age === undefined) return freshness("connecting", age);
  if (age < LATE_MS) return { state: "live", badge: `Live · ${ageText(age)}`, headline: "" };
  if (age < FROZEN_MS) return { state: "late", badge: `Late · ${ageText(age)}`, headline: "" };
  return { state: "frozen", badge: old, headline: "Frozen" };
}

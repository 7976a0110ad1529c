// What a tile says about its picture. Only a young picture from the camera, on a working stream, is called live.

import { ageText, momentText } from "./times.js";

/** @import {StreamState} from "../stream/stream.js" */

const LATE_MS = 1500;
const LEAST_PATIENCE_MS = 3000; // a quiet scene is confirmed more often than this
const MOST_PATIENCE_MS = 45_000; // key frames alone may come 30 s apart
const FIRST_PATIENCE_MS = 20_000; // 32 first pictures on a thin link take nearly as long
const PATIENCE_GAPS = 3; // so that one skipped picture of a slow stream is no stop

const HEADLINES = {
  connecting: "Connecting…",
  offline: "Camera offline",
  reconnecting: "Reconnecting…",
  refused: "Not available",
  paused: "Paused",
};

export const FAULTS = ["frozen", "offline", "reconnecting", "refused"];

/**
 * @typedef {object} Facts About the picture on screen, in milliseconds.
 * @property {number} age
 * @property {number} gap The usual time between this stream's pictures.
 * @property {number} [recordedAt] When it was taken, if it is from a recording.
 * @property {boolean} [seeking] Whether the viewer has asked for a recording.
 */

/**
 * @param {StreamState} stream
 * @param {number} silence Since any part of a picture arrived, or the stream came into that state.
 * @param {Facts} [picture]
 * @returns {{state: string, badge: string, headline: string}}
 */
export function freshness(stream, silence, picture) {
  const old = picture ? `${ageText(picture.age)} old` : "";
  const badge = picture?.recordedAt ? `Recorded · ${momentText(picture.recordedAt)}` : old;
  if (stream !== "streaming" || !picture) {
    const state = stream === "streaming" ? "connecting" : stream;
    if (state === "connecting" && silence > FIRST_PATIENCE_MS)
      return { state: "frozen", badge, headline: "No picture" };
    return { state, badge, headline: HEADLINES[state] };
  }
  const { age, gap, recordedAt, seeking } = picture;
  if (recordedAt !== undefined) return { state: "recorded", badge, headline: "" };
  if (seeking) return { state: "seeking", badge, headline: "Finding the recording…" };
  if (age < LATE_MS) return { state: "live", badge: `Live · ${ageText(age)}`, headline: "" };
  const patience = Math.max(LEAST_PATIENCE_MS, Math.min(MOST_PATIENCE_MS, PATIENCE_GAPS * gap));
  if (silence < patience) return { state: "late", badge: `Late · ${ageText(age)}`, headline: "" };
  return { state: "frozen", badge, headline: "Frozen" };
}

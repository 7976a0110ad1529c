// Draws the track: a scale, and under it what is recorded, the gaps, and where something moved.

import { ticks } from "./ticks.js";

/** @import {Footage, Stretch} from "./footage.js" */
/** @import {View} from "./view.js" */

const SCALE_HEIGHT = 22;
const LABEL_PIXELS = 96; // the room that a label wants
const LONGEST_PAUSE_MS = 10_000; // in a recording that counts as unbroken
const COLOURS = { unknown: "#1d2733", gap: "#0b0f14", recorded: "#6657b0", movement: "#ff9f5a" };

/**
 * @param {HTMLCanvasElement} canvas
 * @param {View} view
 * @param {Footage} footage
 * @param {boolean} isRecording
 */
export function drawTrack(canvas, view, footage, isRecording) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const { start, end, span } = view;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const context = canvas.getContext("2d");
  if (!context) return;
  context.scale(devicePixelRatio, devicePixelRatio);
  /** @param {number} time */
  const x = (time) => Math.round(((time - start) / span) * width);

  /** @type {(colour: string, stretches: Stretch[], inset?: number) => void} */
  const fill = (colour, stretches, inset = 0) => {
    context.fillStyle = colour;
    for (const [from, to] of stretches) {
      const [left, right] = [Math.max(from, start), Math.min(to, footage.now)];
      if (left > right || left > end) continue;
      const across = Math.max(inset ? 2 : 1, x(Math.min(right, end)) - x(left));
      context.fillRect(x(left), SCALE_HEIGHT + inset, across, height - SCALE_HEIGHT - 2 * inset);
    }
  };
  fill(COLOURS.unknown, [[start, end]]);
  for (const answer of footage.answers) {
    fill(COLOURS.gap, [[answer.start, Math.min(answer.end, answer.asOf)]]);
    fill(COLOURS.recorded, answer.recorded);
    fill(COLOURS.movement, answer.movement, (height - SCALE_HEIGHT) / 4);
  }
  // The answer is a few seconds old, and a camera that records has gone on since.
  const [asOf, last] = [footage.answers.at(-1)?.asOf ?? 0, footage.extent?.[1] ?? 0];
  if (isRecording && last && !footage.fault && Math.abs(asOf - last) < LONGEST_PAUSE_MS) {
    fill(COLOURS.recorded, [[last, end]]);
  }

  let taken = 0;
  for (const { time, label, isDay } of ticks(start, end, width / LABEL_PIXELS)) {
    context.font = `${isDay ? "600 " : ""}11px system-ui, sans-serif`;
    context.fillStyle = isDay ? "#e8edf3" : "#93a2b5";
    context.fillRect(x(time), SCALE_HEIGHT - 6, 1, 6);
    const half = context.measureText(label).width / 2;
    if (x(time) - half < taken || x(time) + half > width) continue;
    context.fillText(label, x(time) - half, 11);
    taken = x(time) + half + 6;
  }
}

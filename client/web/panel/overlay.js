// Outlines of the blocks that a frame updated.

import { Update } from "../codec/updates.js";

/** @import {Tile} from "../page/tile.js" */

export const LEGEND = [
  { update: Update.MOVED, label: "moved", colour: "#5cb3ff" },
  { update: Update.CORRECTED, label: "corrected", colour: "#3ddc97" },
  { update: Update.REPLACED, label: "replaced", colour: "#ff7ad9" },
];

/**
 * @param {Tile | undefined} tile
 * @param {ArrayLike<number> | undefined} blocks Left, top, width, height and kind of update of each.
 */
export function drawBlocks(tile, blocks) {
  const drawn = tile?.screen.view.querySelector("canvas.blocks");
  if (!tile || !blocks) return drawn?.remove();
  const { width, height } = tile.screen.canvas;
  const canvas = drawn instanceof HTMLCanvasElement ? drawn : document.createElement("canvas");
  if (!drawn) tile.screen.view.appendChild(canvas).className = "blocks";
  const scale = Math.ceil(1200 / Math.max(width, height)); // keeps lines thin on a small picture
  canvas.width = width * scale;
  canvas.height = height * scale;
  const context = canvas.getContext("2d");
  if (!context) return;
  for (const { update, colour } of LEGEND) {
    context.beginPath();
    for (let at = 0; at < blocks.length; at += 5) {
      if (blocks[at + 4] !== update) continue;
      const [left, top, across, down] = [0, 1, 2, 3].map((index) => blocks[at + index] * scale);
      context.rect(left + 0.5, top + 0.5, across - 1, down - 1);
    }
    context.fillStyle = `${colour}26`;
    context.strokeStyle = `${colour}b3`;
    context.fill();
    context.stroke();
  }
}

// Turns decoded pictures into bitmaps, by the fastest means that works.

import { CanvasPainter } from "./canvas.js";
import { WebGlPainter } from "./webgl.js";

/** @type {WebGlPainter | CanvasPainter | undefined} */
let painter;

export function currentPainter() {
  if (!painter || (painter instanceof WebGlPainter && painter.lost)) painter = newPainter();
  return painter;
}

function newPainter() {
  try {
    const webGl = new WebGlPainter({ failIfMajorPerformanceCaveat: true });
    return webGl.emulated ? new CanvasPainter() : webGl;
  } catch {
    return new CanvasPainter();
  }
}

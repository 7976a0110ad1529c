// Prediction from another picture, at eighths of a sample.

import { vectorAcross, vectorDown } from "./cells.js";
import { Area, average, copy, filterAcross, filterDown } from "./filters.js";
import { ROOT } from "./layout.js";

/** @import {PlaneLayout} from "./layout.js" */
/** @import {Block} from "./structures.js" */

const SCRATCH_STRIDE = ROOT + 8;
const [gathered, filtered, second] = [0, 1, 2].map(
  () => new DataView(new ArrayBuffer(SCRATCH_STRIDE * (ROOT + 5))),
);
const [source, middle, place, partner] = [0, 1, 2, 3].map(() => new Area(gathered));

/**
 * Writes a block's prediction to its place in `out`.
 * @type {(plane: PlaneLayout, block: Block, picture: DataView, out: DataView) => void}
 */
export function predictInter(plane, block, picture, out) {
  predict(plane, block, picture, block.vector, place.move(out, plane.index(block.x, block.y), plane.stride));
}

/**
 * Averages the last prediction with that by another vector.
 * @type {(plane: PlaneLayout, block: Block, picture: DataView, vector: number) => void}
 */
export function blendWith(plane, block, picture, vector) {
  predict(plane, block, picture, vector, partner.move(second, 0, SCRATCH_STRIDE));
  average(partner, place, block.width >> plane.across, block.height >> plane.down);
}

/** @type {(plane: PlaneLayout, block: Block, picture: DataView, vector: number, out: Area) => void} */
function predict(plane, block, picture, vector, out) {
  const width = block.width >> plane.across;
  const height = block.height >> plane.down;
  const eighthsX = (8 * block.x + 2 * vectorAcross(vector)) >> plane.across;
  const eighthsY = (8 * block.y + 2 * vectorDown(vector)) >> plane.down;
  const phaseX = eighthsX & 7;
  const phaseY = eighthsY & 7;
  locate(plane, picture, eighthsX >> 3, eighthsY >> 3, width, height, phaseX && 3, phaseY && 3);
  if (phaseX && phaseY) {
    source.at -= 2 * source.stride;
    filterAcross(phaseX, source, middle.move(filtered, 0, SCRATCH_STRIDE), width, height + 5);
    filterDown(phaseY, middle.move(filtered, 2 * SCRATCH_STRIDE, SCRATCH_STRIDE), out, width, height);
  } else if (phaseX) {
    filterAcross(phaseX, source, out, width, height);
  } else if (phaseY) {
    filterDown(phaseY, source, out, width, height);
  } else {
    copy(source, out, width, height);
  }
}

/**
 * Points `source` at a rectangle, or at a copy with the nearest samples for those outside the plane.
 * @param {PlaneLayout} plane
 * @param {DataView} picture
 * @param {number} x
 * @param {number} y
 * @param {number} width
 * @param {number} height
 * @param {number} reachX How far the filter reads past the rectangle.
 * @param {number} reachY
 */
function locate(plane, picture, x, y, width, height, reachX, reachY) {
  if (
    x >= reachX &&
    y >= reachY &&
    x + width + reachX <= plane.width &&
    y + height + reachY <= plane.height
  ) {
    source.move(picture, plane.origin + y * plane.stride + x, plane.stride);
    return;
  }
  const last = plane.width - 1;
  for (let row = 0; row < height + 5; row++) {
    const line = plane.origin + Math.max(0, Math.min(y - 2 + row, plane.height - 1)) * plane.stride;
    for (let column = 0; column < width + 5; column++) {
      const sample = picture.getUint8(line + Math.max(0, Math.min(x - 2 + column, last)));
      gathered.setUint8(row * SCRATCH_STRIDE + column, sample);
    }
  }
  source.move(gathered, 2 * SCRATCH_STRIDE + 2, SCRATCH_STRIDE);
}

// Paints without a graphics card.

import { colourWeights } from "./colour.js";

/** @import {Picture} from "../codec/picture.js" */

const FRACTION_BITS = 14;

export class CanvasPainter {
  name = "canvas";
  #image = new ImageData(1, 1);

  /** @param {Picture} picture */
  paint(picture) {
    const { width, height } = picture.format;
    if (this.#image.width !== width || this.#image.height !== height) {
      this.#image = new ImageData(width, height);
    }
    convert(picture, new Int32Array(this.#image.data.buffer));
    return createImageBitmap(this.#image);
  }
}

/** @param {number} weight */
const fixed = (weight) => Math.round(weight * (1 << FRACTION_BITS));

/** @param {number} value */
const clip = (value) => Math.max(0, Math.min(255, value));

/**
 * @param {Picture} picture
 * @param {Int32Array} pixels RGBA, red in the lowest byte.
 */
function convert({ format, planes }, pixels) {
  const weights = colourWeights(format);
  const colourful = format.chroma.planes > 1 ? 1 : 0;
  const gain = fixed(weights.gain);
  const bias = fixed(0.5 - weights.black * weights.gain);
  const redCr = colourful * fixed(weights.redCr);
  const greenCb = colourful * fixed(weights.greenCb);
  const greenCr = colourful * fixed(weights.greenCr);
  const blueCb = colourful * fixed(weights.blueCb);
  const [luma, blue = luma, red = luma] = planes;
  const [lumas, blues, reds] = [luma.samples, blue.samples, red.samples];
  const { width, height } = format;
  const { across, down } = format.chroma;
  for (let row = 0, out = 0; row < height; row++) {
    const lumaRow = luma.origin + row * luma.stride;
    const blueRow = blue.origin + (row >> down) * blue.stride;
    const redRow = red.origin + (row >> down) * red.stride;
    for (let x = 0; x < width; x++) {
      const y = Math.imul(lumas[lumaRow + x], gain) + bias;
      const cb = blues[blueRow + (x >> across)] - 128;
      const cr = reds[redRow + (x >> across)] - 128;
      let r = (y + Math.imul(redCr, cr)) >> FRACTION_BITS;
      let g = (y + Math.imul(greenCb, cb) + Math.imul(greenCr, cr)) >> FRACTION_BITS;
      let b = (y + Math.imul(blueCb, cb)) >> FRACTION_BITS;
      if ((r | g | b) & ~255) {
        r = clip(r);
        g = clip(g);
        b = clip(b);
      }
      pixels[out++] = r | (g << 8) | (b << 16) | (255 << 24);
    }
  }
}

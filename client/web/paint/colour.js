// From YCbCr to RGB, for both painters.

/** @import {PictureFormat} from "../codec/picture.js" */

const BT601 = [0.299, 0.114];

/** Red's and blue's shares of luma, by H.273 number. Others are taken as BT.601, as FFmpeg takes them. */
const LUMA_SHARES = new Map([
  [1, [0.2126, 0.0722]],
  [4, [0.3, 0.11]],
  [7, [0.212, 0.087]],
  [9, [0.2627, 0.0593]],
  [10, [0.2627, 0.0593]],
]);

/**
 * With `y = (Y - black) * gain` and chroma centred on zero:
 * `R = y + redCr*Cr`, `G = y + greenCb*Cb + greenCr*Cr` and `B = y + blueCb*Cb`.
 * @param {PictureFormat} format
 */
export function colourWeights({ matrix, fullRange }) {
  const [red, blue] = LUMA_SHARES.get(matrix) ?? BT601;
  const green = 1 - red - blue;
  const chromaGain = fullRange ? 1 : 255 / 224;
  const redCr = 2 * (1 - red) * chromaGain;
  const blueCb = 2 * (1 - blue) * chromaGain;
  return {
    black: fullRange ? 0 : 16,
    gain: fullRange ? 1 : 255 / 219,
    redCr,
    greenCb: (-blueCb * blue) / green,
    greenCr: (-redCr * red) / green,
    blueCb,
  };
}

// Uncoded pictures: 8-bit planar YCbCr.

export const SMALLEST_SIDE = 16;
export const LARGEST_SIDE = 4096;

/** By number in the key frame header: how often chroma is halved, across and down. */
export const CHROMAS = [
  { name: "4:2:0", planes: 3, across: 1, down: 1 },
  { name: "4:2:2", planes: 3, across: 1, down: 0 },
  { name: "4:4:4", planes: 3, across: 0, down: 0 },
  { name: "grey", planes: 1, across: 0, down: 0 },
];

/**
 * @typedef {object} PictureFormat
 * @property {number} width
 * @property {number} height
 * @property {typeof CHROMAS[number]} chroma
 * @property {boolean} fullRange
 * @property {number} matrix As numbered by ITU-T H.273.
 * @property {number} aspect A pixel's width over its height.
 */

/**
 * Sample (x, y) is `samples[origin + y * stride + x]`.
 * @typedef {{samples: Uint8Array, origin: number, stride: number, width: number, height: number}} Plane
 */

/** @typedef {{format: PictureFormat, planes: Plane[]}} Picture */

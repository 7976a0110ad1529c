// Where the samples and the per-cell records of a frame lie in memory.

/** @import {PictureFormat} from "../picture.js" */

export const ROOT = 64; // the side of a block tree
export const CELL = 8; // the side of the smallest block
export const GREY = 128;

/** @param {number} number Not negative. */
export const bitLength = (number) => 32 - Math.clz32(number);

/** One plane's place in the array that all planes share. */
export class PlaneLayout {
  /**
   * @param {number} origin
   * @param {number} lumaWidth
   * @param {number} lumaHeight
   * @param {number} across How often the plane is halved.
   * @param {number} down
   */
  constructor(origin, lumaWidth, lumaHeight, across, down) {
    this.origin = origin;
    this.across = across;
    this.down = down;
    this.width = lumaWidth >> across;
    this.height = lumaHeight >> down;
    this.stride = this.width + CELL; // the deblocking filter's last lines may lie past a halved plane
    this.end = origin + this.stride * (this.height + CELL);
  }

  /**
   * Where the plane holds a luma position.
   * @param {number} x
   * @param {number} y
   */
  index(x, y) {
    return this.origin + (y >> this.down) * this.stride + (x >> this.across);
  }
}

export class Layout {
  /**
   * @param {PictureFormat} format
   * @param {number} version Of the stream's format.
   */
  constructor(format, version) {
    const { planes, across, down } = format.chroma;
    this.format = format;
    this.version = version;
    this.width = (format.width + CELL - 1) & -CELL; // as coded: whole cells
    this.height = (format.height + CELL - 1) & -CELL;
    this.rootRows = Math.ceil(this.height / ROOT);
    this.planes = [new PlaneLayout(0, this.width, this.height, 0, 0)];
    for (let plane = 1; plane < planes; plane++) {
      this.planes.push(new PlaneLayout(this.planes[plane - 1].end, this.width, this.height, across, down));
    }
    this.size = this.planes[planes - 1].end;
    // Empty cells surround the block trees, so neighbours need no bounds tests.
    this.cellStride = (Math.ceil(this.width / ROOT) * ROOT) / CELL + 2;
    this.cellCount = this.cellStride * ((this.rootRows * ROOT) / CELL + 2);
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  cell(x, y) {
    return ((y >> 3) + 1) * this.cellStride + (x >> 3) + 1;
  }
}

// The size of the grid's tiles.

const SHAPE = 16 / 9;
const GAP = 8;
const NARROWEST_TILE = 260;

/**
 * The largest tiles that show every camera at once; where those would be too small, the grid scrolls.
 * @param {number} count
 * @param {number} width
 * @param {number} height
 */
export function arrange(count, width, height) {
  /** @type {(length: number, parts: number) => number} */
  const share = (length, parts) => (length - GAP * (parts - 1)) / parts;
  let best = { columns: 1, width: 0 };
  for (let columns = 1; columns <= count; columns++) {
    const fitting = Math.min(share(width, columns), SHAPE * share(height, Math.ceil(count / columns)));
    if (fitting > best.width) best = { columns, width: fitting };
  }
  if (best.width < NARROWEST_TILE) {
    const columns = Math.max(1, Math.min(count, Math.floor((width + GAP) / (NARROWEST_TILE + GAP))));
    best = { columns, width: share(width, columns) };
  }
  return { columns: best.columns, width: Math.floor(best.width), height: Math.floor(best.width / SHAPE) };
}

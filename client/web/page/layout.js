// The size of the grid's tiles.

const SHAPE = 16 / 9;
const GAP = 6;
const NARROWEST_TILE = 260; // on a large screen; more cameras than fit at this width scroll
const MOST_ACROSS = 3.4; // tiles along a small screen's short side, so that a phone shows 30 at once
const SHARE_BESIDE = 0.27; // of a wide screen, for the others beside an enlarged camera
const SHARE_BELOW = 0.4; // of a tall one, where the enlarged camera leaves more room

/**
 * The largest tiles that show every camera at once; where those would be too small, the grid scrolls.
 * @param {number} count
 * @param {number} width
 * @param {number} height
 */
export function arrange(count, width, height, narrowest = Math.min(width, height) / MOST_ACROSS) {
  /** @type {(length: number, parts: number) => number} */
  const share = (length, parts) => (length - GAP * (parts - 1)) / parts;
  const least = Math.min(NARROWEST_TILE, narrowest);
  let best = { columns: 1, width: 0 };
  for (let columns = 1; columns <= count; columns++) {
    const fitting = Math.min(share(width, columns), SHAPE * share(height, Math.ceil(count / columns)));
    if (fitting > best.width) best = { columns, width: fitting };
  }
  if (best.width < least) {
    const columns = Math.max(1, Math.min(count, Math.floor((width + GAP) / (least + GAP))));
    best = { columns, width: share(width, columns) };
  }
  return { columns: best.columns, width: Math.floor(best.width), height: Math.floor(best.width / SHAPE) };
}

/**
 * The CSS of the grid, and of the enlarged tile's place in it.
 * @param {number} count Of the tiles that are not enlarged.
 * @param {boolean} enlarged Whether there is one more, which is.
 * @param {number} width
 * @param {number} height
 */
export function template(count, enlarged, width, height) {
  if (enlarged && count === 0) return { columns: 1, grid: "100% / 100%", place: "auto" };
  const isWide = width > height;
  const room = isWide ? [SHARE_BESIDE * width, height - GAP] : [width, SHARE_BELOW * height];
  const tiles = enlarged ? arrange(count, room[0], room[1], 0) : arrange(count, width, height);
  const rows = `repeat(${Math.ceil(count / tiles.columns) || 1}, ${tiles.height}px)`;
  const columns = `repeat(${tiles.columns}, minmax(0, ${enlarged && !isWide ? "1fr" : `${tiles.width}px`}))`;
  const around = isWide ? `${rows} 1fr / 1fr ${columns}` : `1fr ${rows} / ${columns}`;
  const place = isWide ? "1 / 1 / -1" : "1 / 1 / 2 / -1";
  return { columns: tiles.columns, grid: enlarged ? around : `${rows} / ${columns}`, place };
}

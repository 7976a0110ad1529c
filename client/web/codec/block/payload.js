// A payload is one slice's number, or a table of slices and then their numbers.

import { DamagedFrameError } from "../errors.js";

const SLICE_TABLE = 0; // no number starts with a zero byte
const MOST_SLICES = 16;
const ENTRY_BYTES = 5;

/**
 * @param {Uint8Array} payload
 * @param {number} rootRows
 * @returns {{rows: number, number: Uint8Array}[]}
 */
export function splitSlices(payload, rootRows) {
  if (payload[0] !== SLICE_TABLE) return [{ rows: rootRows, number: payload }];
  const count = payload[1] ?? 0;
  const tableEnd = 2 + ENTRY_BYTES * (count - 1);
  if (count < 2 || count > MOST_SLICES || payload.length < tableEnd) {
    throw new DamagedFrameError("the frame's table of slices is damaged");
  }
  const view = new DataView(payload.buffer, payload.byteOffset);
  const slices = [];
  let start = tableEnd;
  for (let entry = 2; entry < tableEnd; entry += ENTRY_BYTES) {
    const end = start + view.getUint32(entry + 1, true);
    slices.push({ rows: payload[entry], number: payload.subarray(start, end) });
    start = end;
    rootRows -= payload[entry];
  }
  slices.push({ rows: rootRows, number: payload.subarray(start) });
  if (slices.some(({ rows, number }) => rows <= 0 || number.length === 0)) {
    throw new DamagedFrameError("the frame is cut off, or its table of slices is damaged");
  }
  return slices;
}

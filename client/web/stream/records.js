// Many streams on one connection: each of its messages is a run of records, as in docs/internals/protocol.md.

import { ProtocolError } from "./messages.js";

export const MESSAGE = 0;
export const OPEN = 1;
export const CLOSE = 2;
export const PING = 3;
const MOST_NUMBER_BYTES = 4;

/** @type {(number: number) => number[]} Seven bits a byte, the lowest first. */
const packNumber = (number) => (number < 128 ? [number] : [(number & 127) | 128, ...packNumber(number >> 7)]);
/** @type {(data: Uint8Array) => number[]} */
const counted = (data) => [...packNumber(data.length), ...data];

/**
 * @param {number} stream
 * @param {number} kind
 * @param {Uint8Array} data
 */
export function packRecord(stream, kind, data = new Uint8Array(), name = "") {
  const opening = kind === OPEN ? counted(new TextEncoder().encode(name)) : [];
  return [...packNumber((stream << 2) | kind), ...opening, ...counted(data)];
}

/**
 * Those of a server, which opens no streams. Throws ProtocolError.
 * @param {Uint8Array} bundle
 */
export function readRecords(bundle) {
  let at = 0;
  const readNumber = () => {
    for (let place = 0, number = 0; place < MOST_NUMBER_BYTES && at < bundle.length; place++) {
      number |= (bundle[at] & 127) << (7 * place);
      if (bundle[at++] < 128) return number;
    }
    throw new ProtocolError("a record's head is malformed");
  };
  const records = [];
  do {
    const head = readNumber();
    const end = readNumber() + at;
    if (end > bundle.length) throw new ProtocolError("a record is cut off");
    records.push({ stream: head >> 2, kind: head & 3, data: bundle.subarray(at, end) });
    at = end;
  } while (at < bundle.length);
  return records;
}

// The loops of inter prediction. They take four samples at a time, as a word with the leftmost in its low byte.
//
// The filters work on pairs: two samples 16 bits apart in one number, so that one multiplication serves both.

// Six taps for samples -2 to 3, summing to 64.
const TAPS = Int8Array.from(
  [
    [0, 0, 64, 0, 0, 0],
    [1, -5, 61, 9, -2, 0],
    [1, -7, 55, 19, -5, 1],
    [1, -7, 47, 29, -7, 1],
    [1, -7, 38, 38, -7, 1],
    [1, -7, 29, 47, -7, 1],
    [1, -5, 19, 55, -7, 1],
    [0, -2, 9, 61, -5, 1],
  ].flat(),
);

const PAIR = 0x00ff00ff;
const ONES = 0x00010001;
// Rounds, and lifts each result by 256. Sums then stay within 0 to 65,535, and never borrow from each other.
const BIAS = (256 * 64 + 32) * ONES;
const { imul } = Math;

/** A rectangle's place: its first sample, and the step to the next row. */
export class Area {
  at = 0;
  stride = 0;
  /** @param {DataView} words */
  constructor(words) {
    this.words = words;
  }

  /**
   * @param {DataView} words
   * @param {number} at
   * @param {number} stride
   */
  move(words, at, stride) {
    this.words = words;
    this.at = at;
    this.stride = stride;
    return this;
  }
}

/** @type {(source: Area, out: Area, width: number, height: number) => void} */
export function copy({ words, at, stride }, out, width, height) {
  const { words: outWords, stride: outStride } = out;
  for (let y = 0, to = out.at; y < height; y++, at += stride, to += outStride) {
    for (let x = 0; x < width; x += 4) outWords.setInt32(to + x, words.getInt32(at + x, true), true);
  }
}

/** @type {(source: Area, out: Area, width: number, height: number) => void} */
export function average({ words, at, stride }, out, width, height) {
  const { words: outWords, stride: outStride } = out;
  for (let y = 0, to = out.at; y < height; y++, at += stride, to += outStride) {
    for (let x = 0; x < width; x += 4) {
      const a = words.getInt32(at + x, true);
      const b = outWords.getInt32(to + x, true);
      outWords.setInt32(to + x, ((a | b) - (((a ^ b) >> 1) & 0x7f7f7f7f)) | 0, true); // rounds up
    }
  }
}

/** @type {(phase: number, source: Area, out: Area, width: number, height: number) => void} */
export function filterAcross(phase, { words, at, stride }, out, width, height) {
  const { words: outWords, stride: outStride } = out;
  const t0 = TAPS[6 * phase];
  const t1 = TAPS[6 * phase + 1];
  const t2 = TAPS[6 * phase + 2];
  const t3 = TAPS[6 * phase + 3];
  const t4 = TAPS[6 * phase + 4];
  const t5 = TAPS[6 * phase + 5];
  for (let y = 0, to = out.at; y < height; y++, at += stride, to += outStride) {
    let first = words.getInt32(at - 2, true);
    let second = words.getInt32(at, true);
    for (let x = 0; x < width; x += 4) {
      const third = words.getInt32((at + x + 2) | 0, true);
      const fourth = words.getInt32((at + x + 4) | 0, true);
      const b = (first >> 8) & PAIR;
      const c = second & PAIR;
      const d = (second >> 8) & PAIR;
      const e = third & PAIR;
      const f = (third >> 8) & PAIR;
      const even =
        (imul(first & PAIR, t0) + imul(b, t1) + imul(c, t2) + imul(d, t3) + imul(e, t4) + imul(f, t5)) | 0;
      const odd =
        (imul(b, t0) + imul(c, t1) + imul(d, t2) + imul(e, t3) + imul(f, t4) + imul(fourth & PAIR, t5)) | 0;
      outWords.setInt32((to + x) | 0, wordOf(even, odd), true);
      first = third;
      second = fourth;
    }
  }
}

/** @type {(phase: number, source: Area, out: Area, width: number, height: number) => void} */
export function filterDown(phase, { words, at, stride }, out, width, height) {
  const { words: outWords, stride: outStride } = out;
  const t0 = TAPS[6 * phase];
  const t1 = TAPS[6 * phase + 1];
  const t2 = TAPS[6 * phase + 2];
  const t3 = TAPS[6 * phase + 3];
  const t4 = TAPS[6 * phase + 4];
  const t5 = TAPS[6 * phase + 5];
  for (let x = 0; x < width; x += 4) {
    let from = at + x + 2 * stride;
    let a = words.getInt32(from - 4 * stride, true);
    let b = words.getInt32(from - 3 * stride, true);
    let c = words.getInt32(from - 2 * stride, true);
    let d = words.getInt32(from - stride, true);
    let e = words.getInt32(from, true);
    for (let y = 0, to = out.at + x; y < height; y++, to = (to + outStride) | 0) {
      from = (from + stride) | 0;
      const f = words.getInt32(from, true);
      const even =
        (evens(a, t0) + evens(b, t1) + evens(c, t2) + evens(d, t3) + evens(e, t4) + evens(f, t5)) | 0;
      const odd = (odds(a, t0) + odds(b, t1) + odds(c, t2) + odds(d, t3) + odds(e, t4) + odds(f, t5)) | 0;
      outWords.setInt32(to, wordOf(even, odd), true);
      a = b;
      b = c;
      c = d;
      d = e;
      e = f;
    }
  }
}

/** @type {(word: number, tap: number) => number} */
const evens = (word, tap) => imul(word & PAIR, tap);
/** @type {(word: number, tap: number) => number} */
const odds = (word, tap) => imul((word >> 8) & PAIR, tap);

/**
 * From the sums for samples 0 and 2, and for 1 and 3. A lifted result is in range if its bit 8 is set.
 * @type {(even: number, odd: number) => number}
 */
const wordOf = (even, odd) => {
  const low = ((even + BIAS) | 0) >>> 6;
  const high = ((odd + BIAS) | 0) >>> 6;
  if ((~(low & high) & (ONES << 8)) === 0) return (low & PAIR) | ((high & PAIR) << 8);
  return clip(low) | (clip(high) << 8);
};

/** @type {(lifted: number) => number} Bit 9 is set above the range, and neither bit below it. */
const clip = (lifted) => (lifted & imul((lifted >> 8) & ONES, 255)) | imul((lifted >> 9) & ONES, 255);

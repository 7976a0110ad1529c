// Decodes streams of frames, and prints for each frame the SHA-256 of its planes, or the kind of its error.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { Reader } from "../../../client/web/codec/block/rans.js";
import { startingWeights } from "../../../client/web/codec/block/weights.js";
import { Decoder } from "../../../client/web/codec/decoder.js";
import { splitFrame } from "../../../client/web/codec/header.js";

const { counts, unchecked, streams } = JSON.parse(readFileSync(0));
const file = (hex) => new Uint8Array(Buffer.from(hex, "hex")).buffer;
const weights = new Map(Object.entries(counts).map(([n, hex]) => [+n, startingWeights(file(hex), +n)]));
if (unchecked) Object.defineProperty(Reader.prototype, "intact", { value: true });

function checksum({ planes }) {
  const hash = createHash("sha256");
  for (const { samples, origin, stride, width, height } of planes) {
    for (let y = 0; y < height; y++)
      hash.update(samples.subarray(origin + y * stride, origin + y * stride + width));
  }
  return hash.digest("hex");
}

function play(frames) {
  const decoder = new Decoder(weights);
  return frames.map((hex) => {
    try {
      const data = Buffer.from(hex, "hex");
      const { number, reference = null } = splitFrame(data);
      const { picture } = decoder.decode(data, number, reference);
      decoder.forget((number + 96) % 128); // so that memory is used again, as in the page
      return checksum(picture);
    } catch (error) {
      return error.constructor.name;
    }
  });
}

console.log(JSON.stringify(streams.map(play)));

// Decodes and paints, off the page's thread.

import { startingWeights } from "../codec/block/weights.js";
import { Decoder } from "../codec/decoder.js";
import { currentPainter } from "../paint/painter.js";
import { ANCHOR } from "./receiver.js";

/** @import {Job, Result} from "./decoding.js" */

/** @type {Map<number, Decoder>} */
const decoders = new Map();

const loading = fetch(new URL("../codec/block/starting_counts.bin", import.meta.url))
  .then((response) => response.arrayBuffer())
  .then((file) => new Map([[1, startingWeights(file, 1)]]));

self.onmessage = (/** @type {MessageEvent<Job>} */ { data: job }) => {
  if ("close" in job) loading.then(() => decoders.delete(job.stream));
  else run(job).catch(reportError); // as an error event, which the page sees
};

/** @param {Extract<Job, {frames: unknown}>} job */
async function run({ stream, frames, blocks }) {
  const weights = await loading;
  const decoder = decoders.get(stream) ?? new Decoder(weights);
  decoders.set(stream, decoder);
  const faults = frames.map(({ id, base, data, forget }) => {
    try {
      decoder.decode(data, id, base);
      return "";
    } catch (error) {
      return error instanceof Error ? error.message : `${error}`;
    } finally {
      for (const old of forget) decoder.forget(old);
    }
  });
  /** @type {Result} */
  const result = { stream, faults };
  const place = frames.findLastIndex(({ id }) => id !== ANCHOR);
  const state = place < 0 ? undefined : decoder.states.get(frames[place].id);
  if (state) {
    const painter = currentPainter();
    const bitmap = await painter.paint(state.picture);
    const { aspect } = state.picture.format;
    result.shown = {
      place,
      painted: { bitmap, aspect, blocks: blocks ? state.updates() : undefined, painter: painter.name },
    };
  }
  postMessage(result, { transfer: result.shown ? [result.shown.painted.bitmap] : [] });
}

// Decodes and paints, off the page's thread.

import { startingWeights } from "../codec/block/weights.js";
import { Decoder } from "../codec/decoder.js";
import { FORMAT_VERSION, keyVersion } from "../codec/header.js";
import { currentPainter } from "../paint/painter.js";

/** @import {Job, Result} from "./decoding.js" */
/** @import {Counts} from "./loading.js" */

/** @type {Map<number, Decoder>} */
const decoders = new Map();
/** @type {Map<number, Uint16Array>} By version of the format. */
const weights = new Map();
let firstCountsAddress = "";

self.onmessage = (/** @type {MessageEvent<Job | Counts>} */ { data: job }) => {
  if ("newest" in job) {
    weights.set(FORMAT_VERSION, startingWeights(job.newest, FORMAT_VERSION));
    firstCountsAddress = job.firstAddress;
  } else if ("close" in job) decoders.delete(job.stream);
  else run(job).catch(reportError); // as an error event, which the page sees
};

/** @param {Extract<Job, {frames: unknown}>} job */
async function run({ stream, frames, show, blocks }) {
  const decoder = decoders.get(stream) ?? new Decoder(weights);
  decoders.set(stream, decoder);
  // Only an older server behind a gateway sends version 1, whose counts are large.
  if (!weights.has(1) && frames.some(({ data }) => keyVersion(data) === 1)) {
    weights.set(1, startingWeights(await (await fetch(firstCountsAddress)).arrayBuffer(), 1));
  }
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
  const state = show < 0 ? undefined : decoder.states.get(frames[show].id);
  if (state) {
    const painter = currentPainter();
    const bitmap = await painter.paint(state.picture);
    const { aspect } = state.picture.format;
    result.shown = {
      place: show,
      painted: { bitmap, aspect, blocks: blocks ? state.updates() : undefined, painter: painter.name },
    };
  }
  postMessage(result, { transfer: result.shown ? [result.shown.painted.bitmap] : [] });
}

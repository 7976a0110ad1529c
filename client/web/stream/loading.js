// Fetches the decoder once for all workers. A browser caches nothing from a server whose certificate it doubts.

import { sleep } from "./clock.js";

const AGAIN_MS = 2000;

/** @typedef {{newest: ArrayBuffer, firstAddress: string}} Counts The starting counts of the two formats. */

/** @type {{script: string, counts: Counts}} */
let decoder;

/** Wait for it before making a stream: frames that cannot be decoded yet would only slow it down. */
export async function loadDecoder() {
  const [code, newest] = await Promise.all([
    download(new URL("worker.js", import.meta.url)),
    download(new URL("../codec/block/starting_counts_2.bin", import.meta.url)),
  ]);
  const firstAddress = new URL("../codec/block/starting_counts.bin", import.meta.url).href;
  const script = URL.createObjectURL(new Blob([code], { type: "text/javascript" }));
  decoder = { script, counts: { newest, firstAddress } };
}

export function startWorker() {
  const worker = new Worker(decoder.script, { type: "module" });
  worker.postMessage(decoder.counts);
  return worker;
}

/** @param {URL} address */
export async function download(address) {
  for (;;) {
    try {
      const response = await fetch(address);
      if (response.ok) return await response.arrayBuffer();
    } catch {}
    await sleep(AGAIN_MS);
  }
}

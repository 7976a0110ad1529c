// One stream's decoder, which runs in one of a few shared workers.

import { startWorker } from "./loading.js";
import { ANCHOR } from "./receiver.js";

/** @import {Frame} from "./receiver.js" */

const MOST_WORKERS = Math.max(1, Math.min(8, navigator.hardwareConcurrency || 2));

/**
 * @typedef {{bitmap: ImageBitmap, aspect: number, blocks: Int16Array | undefined, painter: string}} Painted
 * @typedef {{stream: number, frames: Frame[], show: number, blocks: boolean} | {stream: number, close: true}} Job
 * @typedef {{stream: number, faults: string[], shown?: {place: number, painted: Painted}}} Result
 * @typedef {{worker: Worker, users: Map<number, Decoding>}} Helper
 */

/** @type {Helper[]} */
let helpers = [];
let streams = 0;

function leastBusyHelper() {
  const [idlest] = [...helpers].sort((a, b) => a.users.size - b.users.size);
  if (idlest && (idlest.users.size === 0 || helpers.length >= MOST_WORKERS)) return idlest;
  const worker = startWorker();
  /** @type {Helper} */
  const helper = { worker, users: new Map() };
  worker.onmessage = (/** @type {MessageEvent<Result>} */ { data }) =>
    helper.users.get(data.stream)?.finish(data);
  worker.onerror = () => {
    // The next frames get a new worker.
    helpers = helpers.filter((other) => other !== helper);
    worker.terminate();
    for (const user of helper.users.values()) user.abandon();
  };
  helpers.push(helper);
  return helper;
}

/** Frames that pile up behind a busy decoder are all decoded, but only the last is painted. */
export class Decoding {
  blocks = false;
  #stream = streams++;
  /** @type {Helper | undefined} */
  #helper;
  /** @type {Frame[]} */
  #waiting = [];
  /** @type {Frame[]} */
  #running = [];
  #onDone;

  /** @param {(frames: Frame[], result: Result) => void} onDone A frame's fault is empty if it was decoded. */
  constructor(onDone) {
    this.#onDone = onDone;
    this.#engage(); // so that the worker loads while the connection opens
  }

  get busy() {
    return this.#running.length > 0;
  }

  /** @param {Frame[]} frames */
  add(frames) {
    this.#waiting.push(...frames);
    if (this.busy || this.#waiting.length === 0) return;
    this.#running = this.#waiting.splice(0);
    const show = this.#running.findLastIndex(({ id }) => id !== ANCHOR);
    const job = { stream: this.#stream, frames: this.#running, show, blocks: this.blocks };
    this.#engage().worker.postMessage(job);
  }

  /** @param {Result} result */
  finish(result) {
    const frames = this.#running.splice(0);
    this.add([]);
    this.#onDone(frames, result);
  }

  abandon() {
    this.#helper = undefined;
    this.finish({ stream: this.#stream, faults: this.#running.map(() => "the decoder did not start") });
  }

  close() {
    this.#helper?.users.delete(this.#stream);
    this.#helper?.worker.postMessage({ stream: this.#stream, close: true });
  }

  #engage() {
    this.#helper ??= leastBusyHelper();
    this.#helper.users.set(this.#stream, this);
    return this.#helper;
  }
}

// Saves what is on view at the camera's full resolution, which the server sends beside the live picture.

import { sizeText } from "../page/amounts.js";
import { cameraPath, causeOf } from "../page/api.js";
import { localText } from "../page/times.js";
import { tell } from "../page/toast.js";
import { now } from "../stream/clock.js";
import { viewerId } from "../stream/stream.js";

/** @import {Region} from "../stream/messages.js" */
/** @import {Tile} from "../page/tile.js" */

const SAVING = "Saving a still at full resolution…";
const FILE_KEPT_MS = 60_000; // for the browser to write it

let isSaving = false;

/**
 * @param {Tile} tile
 * @param {Region | null} region
 */
export async function saveStill(tile, region) {
  if (isSaving) return;
  isSaving = true;
  const [at, stopping] = [tile.moment, new AbortController()];
  const cancel = () => stopping.abort();
  const [taken, onScreen] = [at ?? Date.now(), copyOf(tile)];
  try {
    tell(SAVING, { cancel });
    const query = {
      full: "true",
      viewer: viewerId,
      ...(at && { at: at / 1000 }),
      ...(region && { region: `${region}` }),
    };
    const path = cameraPath(tile.name, "snapshot.jpg", query);
    const file = await receive(path, stopping.signal, (done) => tell(SAVING, { done, cancel }));
    tell(`Saved ${save(file, tile.name, taken, "jpg")}, ${sizeText(file.size)}.`);
  } catch (error) {
    if (stopping.signal.aborted) return;
    const cause =
      error instanceof TypeError ? "the server does not answer" : /** @type {Error} */ (error).message;
    const copy = await onScreen;
    if (copy) save(copy.file, tile.name, copy.taken, "png");
    tell(`No full still: ${cause}.${copy ? " The picture on screen was saved instead." : ""}`);
  } finally {
    isSaving = false;
  }
}

/**
 * @param {string} path
 * @param {AbortSignal} signal
 * @param {(done: number | undefined) => void} onProgress
 */
async function receive(path, signal, onProgress) {
  const response = await fetch(path, { signal, cache: "no-store" });
  if (!response.ok || !response.body) {
    throw new Error(causeOf({ status: response.status, body: await response.json().catch(() => {}) }));
  }
  const [reader, size] = [response.body.getReader(), Number(response.headers.get("Content-Length"))];
  const pieces = [];
  for (let received = 0; ; ) {
    const { value } = await reader.read();
    if (!value) return new Blob(pieces, { type: "image/jpeg" });
    pieces.push(value);
    received += value.length;
    onProgress(size ? received / size : undefined);
  }
}

/**
 * The picture on screen, with square pixels.
 * @param {Tile} tile
 */
async function copyOf({ screen, shown }) {
  if (!shown) return undefined;
  const [left, top, right, bottom] = shown.region ?? [0, 0, 1, 1];
  const { height } = screen.canvas;
  const canvas = new OffscreenCanvas(
    Math.round((height * screen.shape * (right - left)) / (bottom - top)),
    height,
  );
  canvas.getContext("2d")?.drawImage(screen.canvas, 0, 0, canvas.width, height);
  const taken = (shown.recorded && shown.taken) || Date.now() - now() + shown.capturedAt;
  return { file: await canvas.convertToBlob(), taken };
}

/**
 * Returns the file's name.
 * @param {Blob} file
 * @param {string} camera
 * @param {number} taken
 * @param {string} ending
 */
function save(file, camera, taken, ending) {
  const link = document.createElement("a");
  const name = `${camera}_${localText(taken).replace(" ", "T")}`.replace(/[^\p{L}\p{N}_]+/gu, "-");
  link.href = URL.createObjectURL(file);
  link.download = `${name}.${ending}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), FILE_KEPT_MS);
  return link.download;
}

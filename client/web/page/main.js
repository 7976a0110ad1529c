// Puts the page together, and keeps its list of cameras current.

import { sleep } from "../stream/clock.js";
import { loadDecoder } from "../stream/loading.js";
import { traffic } from "../stream/stream.js";
import { request } from "./api.js";
import { bindControls } from "./controls.js";
import { find, setText } from "./dom.js";
import { drawHeader } from "./header.js";
import { Login } from "./login.js";
import { Settings } from "./settings.js";
import { Wall } from "./wall.js";

const REFRESH_MS = 200;
const LIST_AGAIN_MS = 15_000;
const LIST_SOONEST_MS = 2000;
const FIRST_PICTURE_MS = 3000; // an offline camera sends none, and its recordings are still wanted

const decoderLoaded = loadDecoder();
const settings = new Settings();
const wall = new Wall(settings);
const login = new Login(listCameras);
let notice = "Loading…";

const linkIsFree = new Promise((resolve) => {
  addEventListener("picture", resolve, { capture: true, once: true });
  decoderLoaded.then(() => sleep(FIRST_PICTURE_MS)).then(resolve);
});
bindControls(wall, settings, linkIsFree);
wall.addEventListener("place", draw);
setInterval(draw, REFRESH_MS);
followCameras();

function draw() {
  if (document.hidden) return;
  for (const tile of wall.tiles) tile.refresh();
  drawHeader(wall, settings);
  const text = wall.tiles.length === 0 ? notice : wall.chosen.length === 0 ? "No camera is chosen." : "";
  setText(find("#notice", HTMLElement), text);
}

/** Resolves to whether the server answered. If not, the tiles stay, and each says what is wrong. */
async function listCameras() {
  const { status, body } = await request("api/cameras?viewers=false");
  const answered = Array.isArray(body) || status === 401; // a proxy may answer 200 with a page of its own
  const cameras = Array.isArray(body) ? body : [];
  if (cameras.length > 0) await decoderLoaded;
  if (answered) {
    wall.setCameras(cameras);
    login.show(status === 401);
  }
  notice = answered ? "There are no cameras to show." : "The server does not answer. Trying again…";
  if (status === 401) notice = "";
  draw();
  return answered;
}

/** After an upgrade of the server this page's files are gone, and a screen on a wall has nobody to reload it. */
async function reloadIfOutdated() {
  if ((await request(import.meta.url, "HEAD")).status === 404) location.reload();
}

async function followCameras() {
  for (;;) {
    const trouble = new AbortController();
    const troubled = new Promise((wake) =>
      traffic.addEventListener("trouble", wake, { signal: trouble.signal }),
    );
    const settled = document.hidden && wall.tiles.length > 0 ? true : await listCameras();
    await sleep(LIST_SOONEST_MS);
    if (settled) {
      await reloadIfOutdated();
      await Promise.race([troubled, sleep(LIST_AGAIN_MS)]);
    }
    trouble.abort();
  }
}

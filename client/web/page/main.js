// Puts the page together, and keeps its list of cameras current.

import { sleep } from "../stream/clock.js";
import { loadDecoder } from "../stream/loading.js";
import { traffic } from "../stream/stream.js";
import { request } from "./api.js";
import { bindControls } from "./controls.js";
import { startDemoControl } from "./demo.js";
import { find, setText } from "./dom.js";
import { Login } from "./login.js";
import { Panel } from "./panel.js";
import { Settings } from "./settings.js";
import { Wall } from "./wall.js";

const REFRESH_MS = 200;
const LIST_AGAIN_MS = 15_000;
const LIST_SOONEST_MS = 2000;

const decoderLoaded = loadDecoder();
const settings = new Settings(() => wall.play());
const wall = new Wall(() => settings.choices);
const panel = new Panel();
const login = new Login(listCameras);
bindControls(wall, panel, settings);

setInterval(() => {
  if (document.hidden) return;
  for (const tile of wall.tiles) tile.refresh();
  panel.draw(wall.current);
}, REFRESH_MS);

/** Resolves to whether the server answered. If not, the tiles stay, and each says what is wrong. */
async function listCameras() {
  const { status, body } = await request("api/cameras?viewers=false");
  const answered = Array.isArray(body) || status === 401; // a proxy may answer 200 with a page of its own
  /** @type {{name: string}[]} */
  const cameras = Array.isArray(body) ? body : [];
  if (cameras.length > 0) await decoderLoaded;
  if (answered) {
    wall.setCameras(cameras.map(({ name }) => name));
    login.show(status === 401);
  }
  const notice = find("#notice", HTMLElement);
  notice.hidden = status === 401 || wall.tiles.length > 0;
  setText(notice, answered ? "There are no cameras to show." : "The server does not answer. Trying again…");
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

followCameras();
startDemoControl().then((isDemo) => {
  if (!isDemo) return;
  settings.keepToWebSocket(); // the simulated link carries only TCP
  wall.play();
  panel.toggle(true);
});

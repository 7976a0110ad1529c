// The way to the server over a WebSocket. Addresses are relative to the page, which may sit under a proxy's sub-path.

export const SERVER_ANSWERS_MS = 15_000;

/**
 * @typedef {object} Channel
 * @property {string} label
 * @property {boolean} reliable
 * @property {WebSocket | RTCDataChannel} socket Open.
 * @property {() => void} close
 */

/** @returns {Promise<Channel>} For any number of cameras, unless one is named. */
export async function openWebSocket(camera = "") {
  /** @type {WebSocket | undefined} The page's prelude starts one while the scripts load. */
  const ahead = Reflect.get(globalThis, "socketAhead");
  Reflect.deleteProperty(globalThis, "socketAhead");
  const socket = ahead && ahead.readyState <= WebSocket.OPEN ? ahead : newWebSocket("ws", camera);
  socket.binaryType = "arraybuffer";
  try {
    if (socket.readyState !== WebSocket.OPEN) await until(socket, "open", SERVER_ANSWERS_MS);
  } catch (error) {
    socket.close();
    throw error;
  }
  return { label: "WebSocket", reliable: true, socket, close: () => socket.close() };
}

/** @param {string} route */
export function newWebSocket(route, camera = "") {
  const address = new URL(`${route}/${encodeURIComponent(camera)}`, document.baseURI);
  const socket = new WebSocket(address.href.replace(/^http/, "ws"));
  socket.binaryType = "arraybuffer";
  return socket;
}

/**
 * Waits for an event after which `holds`. Fails if the target closes or the time runs out.
 * @param {EventTarget} target
 * @param {string} type
 * @param {number} milliseconds
 * @returns {Promise<Event>}
 */
export function until(target, type, milliseconds, holds = () => true) {
  return new Promise((resolve, reject) => {
    const fail = () => reject(new Error("the server does not answer"));
    setTimeout(fail, milliseconds);
    target.addEventListener("close", fail);
    target.addEventListener(type, (event) => holds() && resolve(event));
  });
}

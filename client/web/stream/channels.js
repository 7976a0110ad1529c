// The two ways to a camera. Addresses are relative to the page, which may sit under a proxy's sub-path.

const CHANNEL = { ordered: false, maxRetransmits: 0, negotiated: true, id: 0 };
const SERVER_ANSWERS_MS = 15_000;
const UDP_ANSWERS_MS = 5000;
const DATA_CHANNEL_OPENS_MS = 20_000; // longer: on a lossy link, handshakes are repeated after seconds
const GATHERING_MS = 2000;

/**
 * @typedef {object} Channel
 * @property {string} label
 * @property {boolean} reliable
 * @property {WebSocket | RTCDataChannel} socket Open.
 * @property {() => void} close
 */

/**
 * @param {string} camera
 * @returns {Promise<Channel>}
 */
export async function openWebSocket(camera) {
  const socket = newWebSocket("ws", camera);
  try {
    await until(socket, "open", SERVER_ANSWERS_MS);
  } catch (error) {
    socket.close();
    throw error;
  }
  return { label: "WebSocket", reliable: true, socket, close: () => socket.close() };
}

/**
 * @param {string} camera
 * @returns {Promise<Channel>}
 */
export async function openDataChannel(camera) {
  const talk = newWebSocket("rtc", camera);
  const hear = async () => {
    const { data } = /** @type {MessageEvent} */ (await until(talk, "message", SERVER_ANSWERS_MS));
    return JSON.parse(new TextDecoder().decode(data));
  };
  /** @type {RTCPeerConnection | undefined} */
  let made;
  try {
    const peer = new RTCPeerConnection(await hear());
    made = peer;
    const socket = peer.createDataChannel("radixcam", CHANNEL);
    socket.binaryType = "arraybuffer";
    talk.send(new TextEncoder().encode(await offerOf(peer)));
    const { sdp } = await hear();
    await Promise.all([
      until(peer, "iceconnectionstatechange", UDP_ANSWERS_MS, () => peer.iceConnectionState === "connected"),
      until(socket, "open", DATA_CHANNEL_OPENS_MS),
      peer.setRemoteDescription({ type: "answer", sdp }),
    ]);
    return { label: "WebRTC", reliable: false, socket, close: () => peer.close() };
  } catch (error) {
    made?.close();
    throw error;
  } finally {
    talk.close();
  }
}

/**
 * The server learns this machine's own addresses from its packets, so only others are waited for and told.
 * @param {RTCPeerConnection} peer
 */
async function offerOf(peer) {
  await peer.setLocalDescription();
  if (peer.getConfiguration().iceServers?.length) {
    const gathered = () => peer.iceGatheringState === "complete";
    await until(peer, "icegatheringstatechange", GATHERING_MS, gathered).catch(() => {});
  }
  return peer.localDescription?.sdp.replace(/^a=candidate.* typ host.*\r\n/gm, "");
}

/**
 * @param {string} route
 * @param {string} camera
 */
function newWebSocket(route, camera) {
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
function until(target, type, milliseconds, holds = () => true) {
  return new Promise((resolve, reject) => {
    const fail = () => reject(new Error("the server does not answer"));
    setTimeout(fail, milliseconds);
    target.addEventListener("close", fail);
    target.addEventListener(type, (event) => holds() && resolve(event));
  });
}

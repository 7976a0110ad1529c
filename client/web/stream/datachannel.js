// The way to the server over WebRTC. It is loaded only when it is chosen.

import { newWebSocket, SERVER_ANSWERS_MS, until } from "./channels.js";

/** @import {Channel} from "./channels.js" */

const CHANNEL = { ordered: false, maxRetransmits: 0, negotiated: true, id: 0 };
const UDP_ANSWERS_MS = 5000;
const DATA_CHANNEL_OPENS_MS = 20_000; // longer: on a lossy link, handshakes are repeated after seconds
const GATHERING_MS = 2000;

/** @returns {Promise<Channel>} */
export async function openDataChannel() {
  const talk = newWebSocket("rtc");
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

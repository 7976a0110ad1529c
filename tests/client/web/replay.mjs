// Plays scripts of events to the receiver, and prints all that it answers.

import { readFileSync } from "node:fs";
import { Receiver } from "../../../client/web/stream/receiver.js";

const hex = (bytes) => Buffer.from(bytes).toString("hex");
crypto.getRandomValues = (array) => array.fill(7);

function play({ preferences, viewer, events }) {
  const receiver = new Receiver(preferences, viewer ?? undefined);
  const actions = {
    open: (_, reliable) => receiver.open(reliable),
    prefer: (_, wish) => receiver.prefer(wish),
    decoded: (now, id) => receiver.decoded(now, { id }),
    failed: (_, id) => receiver.failed({ id }),
    outgoing: (now) => receiver.outgoing(now).map(hex),
    receive(now, data) {
      try {
        const frames = receiver.receive(now, Buffer.from(data, "hex"));
        const { state, cause, lateness, fps, figures } = receiver.status ?? {};
        return [
          frames.map(({ id, base, data, capturedAt, forget, caption }) => [
            id,
            base,
            hex(data),
            capturedAt,
            forget,
            caption ? Object.values(caption) : null,
          ]),
          state ? [state, cause, lateness, fps, ...Object.values(figures)] : null,
        ];
      } catch (error) {
        return error.constructor.name;
      }
    },
  };
  return events.map(([action, now, argument]) => actions[action](now, argument) ?? null);
}

console.log(JSON.stringify(JSON.parse(readFileSync(0)).map(play)));

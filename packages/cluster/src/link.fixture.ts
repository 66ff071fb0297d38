import { Channel } from './channel.js';

/** Hands a message over as another process would get it: later, and as JSON. */
export const deliver = (to: (message: unknown) => void) => (message: object) => {
  const text = JSON.stringify(message);
  setImmediate(() => to(JSON.parse(text)));
};

/** A worker's line to `hub`. */
export function link(hub) {
  const sent = [];
  const primary = new Channel(deliver((message) => worker.receive(message)));
  const worker = new Channel(
    deliver((message) => {
      sent.push(message);
      primary.receive(message);
    }),
  );
  return { primary, worker, sent, attachment: hub.attach(primary) };
}

/** Lets every message that is under way arrive and be answered. */
export async function quiet() {
  for (let turn = 0; turn < 40; turn++) await new Promise(setImmediate);
}

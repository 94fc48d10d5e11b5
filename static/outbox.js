// Sends a request until the server has answered it. Repeats are safe: the server stores a step once.

import { call, pause } from "./api.js";

const TIMEOUT_MS = 15000;
const LONGEST_PAUSE_MS = 4000;

// Waits longer after each failure, but no longer than until the network is back.
export function backOff(failures) {
  const online = new Promise((resolve) => addEventListener("online", resolve, { once: true }));
  return Promise.race([online, pause(Math.min(LONGEST_PAUSE_MS, 250 * 2 ** failures))]);
}

// `body` may be a function that resolves to it, which is asked anew for each attempt.
export async function deliver(method, url, body, onTrouble) {
  for (let failures = 0; ; failures++) {
    const sent = typeof body === "function" ? await body(failures) : body;
    const reply = await call(method, url, sent, AbortSignal.timeout?.(TIMEOUT_MS)).catch(() => null);
    if (reply && reply.status < 500 && reply.status !== 429) return reply;
    onTrouble(reply);
    await backOff(failures);
  }
}

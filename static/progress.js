// Follows each [data-watch] URL, which gives {state, progress, message}, and reloads when the work ends.

import { call, pause } from "./api.js";

const EVERY_MS = 1000;

async function watch(box) {
  for (;;) {
    await pause(EVERY_MS);
    const reply = await call("GET", box.dataset.watch).catch(() => null);
    if (reply && !reply.ok && reply.status < 500) return;
    if (!reply?.ok) continue;
    const { state, progress, message } = reply.data;
    if (state !== "queued" && state !== "running") return location.reload();
    box.querySelector("progress").value = progress;
    const line = box.querySelector("[data-message]");
    if (line && message && line.textContent !== message) line.textContent = message;
  }
}

document.querySelectorAll("[data-watch]").forEach(watch);

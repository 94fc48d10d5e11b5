// Follows each [data-watch] URL, which gives {state, progress, message}, and shows the result when the work ends.

import { call, pause, signInLink } from "./api.js";
import { reloadOrOffer } from "./reloading.js";

const EVERY_MS = 1000;
const ENDS = { done: "Finished.", failed: "It has failed.", cancelled: "Cancelled." };

async function watch(box) {
  const line = box.querySelector("[data-message]");
  for (;;) {
    await pause(EVERY_MS);
    const reply = await call("GET", box.dataset.watch).catch(() => null);
    if (reply?.status === 401) {
      if (!line?.querySelector("a")) line?.replaceChildren(`${reply.problem} `, signInLink());
      continue;
    }
    if (reply?.ok && line?.querySelector("a")) line.replaceChildren();
    if (reply && !reply.ok && reply.status < 500) return;
    if (!reply?.ok) continue;
    const { state, progress, message } = reply.data;
    if (state !== "queued" && state !== "running") {
      // The bar and its Cancel button keep their room, or a field would move from under the pointer.
      box.querySelector("progress").value = state === "done" ? 1 : progress;
      for (const button of box.querySelectorAll("form button")) button.disabled = true;
      if (line) line.textContent = "";
      return reloadOrOffer(line ?? box, ENDS[state] ?? "It has ended.");
    }
    box.querySelector("progress").value = progress;
    if (line && message && line.textContent !== message) line.textContent = message;
  }
}

document.querySelectorAll("[data-watch]").forEach(watch);

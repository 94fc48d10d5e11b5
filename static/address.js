// Changes the page's address in place, as often as a key repeats.
// Safari throws once history.replaceState is called over 100 times in 30 seconds. These limits allow 95.

const BURST = 20;
const REFILL_MS = 400;
let allowed = BURST;
let countedAt = performance.now();
let timer;

// Takes effect at once, unless it comes too fast. Then only the latest call does, a moment later.
export function replaceAddress(state, url) {
  clearTimeout(timer);
  allowed = Math.min(BURST, allowed + (performance.now() - countedAt) / REFILL_MS);
  countedAt = performance.now();
  if (allowed >= 1) {
    allowed--;
    try {
      return history.replaceState(state, "", url);
    } catch (error) {
      if (error.name !== "SecurityError") throw error;
    }
  }
  timer = setTimeout(replaceAddress, REFILL_MS, state, url);
}

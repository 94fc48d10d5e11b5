// Enlarges both images of the pair at once. Scrolling or dragging one moves both.

import { fit } from "./pictures.js";

const frames = [...document.querySelectorAll(".pair .frame")];
const button = document.getElementById("zoom");
const MOST_STEPS = 3;
let steps = 0;
// The point in the middle of both frames, as shares of an image's width and height.
let middle = [0.5, 0.5];
let leader = null;

export const isMagnified = () => steps > 0;

function aim(frame) {
  frame.scrollTo(middle[0] * frame.scrollWidth - frame.clientWidth / 2, middle[1] * frame.scrollHeight - frame.clientHeight / 2);
}

// Shows the same part of the next pair.
export function keepView() {
  leader = null;
  frames.forEach(aim);
}

export function magnify() {
  if (!button) return;
  steps = (steps + 1) % (MOST_STEPS + 1);
  button.textContent = steps === MOST_STEPS ? "Show all" : "Zoom in";
  for (const frame of frames) {
    frame.dataset.magnified = steps;
    if (steps) frame.tabIndex = 0;
    else frame.removeAttribute("tabindex");
    fit(frame);
  }
  keepView();
}

button?.addEventListener("click", magnify);
for (const frame of frames) {
  // Only the frame that the volunteer moves leads, or the two would chase each other.
  for (const touched of ["pointerdown", "wheel", "keydown"]) frame.addEventListener(touched, () => (leader = frame), { passive: true });
  frame.addEventListener("scroll", () => {
    if (leader && frame !== leader) return;
    middle = [(frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth, (frame.scrollTop + frame.clientHeight / 2) / frame.scrollHeight];
    frames.filter((other) => other !== frame).forEach(aim);
  });
  frame.addEventListener("pointermove", (event) => {
    if (event.pointerType === "mouse" && event.buttons === 1 && event.target !== frame) frame.scrollBy(-event.movementX, -event.movementY);
  });
}

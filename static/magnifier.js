// Enlarges all the images on screen at once. Scrolling or dragging one moves them all.

import { fit, framesOnScreen } from "./pictures.js";

const page = document.getElementById("session");
const buttons = [...page.querySelectorAll(".zoom")];
const MOST_STEPS = 3;
const DOUBLE_TAP_MS = 400;
const ARROW_SHARE = 0.15; // of a frame, that one press moves the images by
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
let steps = 0;
// The point in the middle of every frame, as shares of an image's width and height.
let middle = [0.5, 0.5];
let leader = null;
let firstTap = null;

// By the button, or by pinching the whole page.
export const isMagnified = () => steps > 0 || visualViewport.scale > 1.01;

function aim(frame) {
  frame.scrollTo(middle[0] * frame.scrollWidth - frame.clientWidth / 2, middle[1] * frame.scrollHeight - frame.clientHeight / 2);
}

// Sizes the images that have just been placed, and shows the same part of them as of the last.
export function keepView() {
  page.querySelector("section:not([hidden])").dataset.magnified = steps;
  for (const button of buttons) button.textContent = steps === MOST_STEPS ? "Show all" : "Zoom in";
  for (const frame of framesOnScreen()) {
    if (steps) frame.tabIndex = 0;
    else frame.removeAttribute("tabindex");
  }
  fit();
  leader = null;
  framesOnScreen().forEach(aim);
}

export function resetView() {
  steps = 0;
  middle = [0.5, 0.5];
}

export function magnify() {
  if (!buttons.length) return;
  steps = (steps + 1) % (MOST_STEPS + 1);
  keepView();
}

// Moves enlarged images by an arrow key. A page that was pinched is left to the browser.
export function pan(event) {
  if (!steps) return;
  event.preventDefault();
  const [across, down] = ARROWS[event.key];
  leader = framesOnScreen()[0];
  leader?.scrollBy(across * ARROW_SHARE * leader.clientWidth, down * ARROW_SHARE * leader.clientHeight);
}

function centreOn(frame, { clientX, clientY }) {
  const box = frame.querySelector("img")?.getBoundingClientRect();
  if (!box) return;
  middle = [(clientX - box.left) / box.width, (clientY - box.top) / box.height];
  steps ||= 1;
  keepView();
}

// Calls `act` if this click on a frame was meant for the image as a whole. Where there is a zoom, that
// shows only a moment later: a double tap enlarges the place that was tapped, or moves it to the middle.
export function onSingleTap(event, act) {
  const frame = event.target.closest(".frame");
  const meant = !isMagnified();
  if (!buttons.length) return meant && act();
  const double = firstTap?.frame === frame;
  clearTimeout(firstTap?.timer);
  firstTap = null;
  if (double) return centreOn(frame, event);
  const alone = () => {
    firstTap = null;
    if (meant) act();
  };
  firstTap = { frame, timer: setTimeout(alone, DOUBLE_TAP_MS) };
}

for (const button of buttons) button.addEventListener("click", magnify);
// Only the frame that the volunteer moves leads, or they would chase one another.
for (const touched of ["pointerdown", "wheel", "focusin"]) {
  page.addEventListener(touched, ({ target }) => (leader = target.closest(".frame") ?? leader), { passive: true });
}
page.addEventListener(
  "scroll",
  ({ target: frame }) => {
    if (frame !== leader) return;
    middle = [(frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth, (frame.scrollTop + frame.clientHeight / 2) / frame.scrollHeight];
    framesOnScreen().filter((other) => other !== frame).forEach(aim);
  },
  { capture: true },
);
page.addEventListener("pointermove", ({ pointerType, buttons: pressed, target, movementX, movementY }) => {
  if (pointerType === "mouse" && pressed === 1 && target.matches(".frame img")) target.parentElement.scrollBy(-movementX, -movementY);
});

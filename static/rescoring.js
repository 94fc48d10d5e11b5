// The form of scores at the end of a session. An edit is kept by image, through a reload and through an undo.

import { pause } from "./api.js";
import { recall, remember } from "./memory.js";
import { place } from "./pictures.js";

const { url } = document.getElementById("session").dataset;
export const form = document.querySelector("#rescoring form");
const TYPING_MS = 1500; // after a key, "1" may still become "10"
let edited = recall(`scores ${url}`)?.scores ?? {};
let editedAt = -Infinity;

const boxes = () => [...form.querySelectorAll("input")];

// An undo can change which images are under review. One that has been scored stays on the page.
export function itemsOf(review) {
  const items = review.map((item) => ({ ...item, score: edited[item.id] ?? item.score }));
  for (const [id, score] of Object.entries(edited)) {
    if (score === "" || review.some((item) => item.id === id)) continue;
    const lower = items.findIndex((item) => Number(item.score) < Number(score));
    items.splice(lower < 0 ? items.length : lower, 0, { id, score, url: `${url}images/${id}.png`, earlier: true });
  }
  return items;
}

export function fill(items, images) {
  const rows = items.map(({ id, score, earlier }, index) => {
    const row = document.querySelector("#rescoring template").content.firstElementChild.cloneNode(true);
    Object.assign(row.querySelector("input"), { name: id, value: score, ariaLabel: `Score of image ${index + 1}` });
    row.querySelector("input").toggleAttribute("data-earlier", Boolean(earlier));
    place(row.querySelector(".frame"), images[index], `Image ${index + 1}`);
    return row;
  });
  form.querySelector(".review").replaceChildren(...rows);
}

// The body of the request, as the form stands.
export function scores() {
  const body = { scores: {}, earlier_scores: {} };
  for (const box of boxes()) body["earlier" in box.dataset ? "earlier_scores" : "scores"][box.name] = Number(box.value);
  return body;
}

// Resolves once every box holds a score and the typing has stopped.
export async function settled() {
  while (performance.now() - editedAt < TYPING_MS || !form.reportValidity()) await pause(TYPING_MS);
}

export const lock = (locked) => boxes().forEach((box) => (box.readOnly = locked));

export function forget() {
  edited = {};
  remember(`scores ${url}`, null);
}

form.addEventListener("input", ({ target }) => {
  edited[target.name] = target.value;
  editedAt = performance.now();
  remember(`scores ${url}`, { scores: edited });
});

// Enter in a box would send the form, and end the session. It goes on to the next box instead.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  if (event.repeat) return event.preventDefault();
  if (!event.target.matches("input")) return;
  event.preventDefault();
  const next = boxes()[boxes().indexOf(event.target) + 1] ?? form.querySelector("button");
  next.focus();
  next.select?.();
});

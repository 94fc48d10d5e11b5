// The live preview of synthetic sets.

import { call } from "./api.js";
import { bodyOf } from "./forms.js";

const form = document.getElementById("synthesis");
const drawn = document.getElementById("drawn");
const TYPING_MS = 250;
let latest = 0;
let timer;

const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

function strip({ character, images }) {
  const row = element("div", { className: "strip" });
  row.append(...images.map((src, index) => element("img", { className: "thumb", src, alt: `${character}, image ${index + 1}` })));
  return row;
}

async function preview() {
  const mine = ++latest;
  if (!form.checkValidity()) return drawn.replaceChildren();
  const reply = await call("POST", `${form.getAttribute("action")}preview/`, bodyOf(form)).catch(() => null);
  if (mine !== latest || !reply) return;
  drawn.replaceChildren(...(reply.ok ? reply.data.map(strip) : [element("p", { className: "problem", textContent: reply.problem })]));
}

form.addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(preview, TYPING_MS);
});
preview();

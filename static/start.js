// The button that gives consent and starts a session, or resumes the one that was left.

import { call } from "./api.js";
import { recall, remember } from "./memory.js";

const form = document.getElementById("start");
const randomKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

async function start(event) {
  event.preventDefault();
  if (form.ariaBusy === "true") return;
  form.ariaBusy = "true";
  const body = { consent: true, browser: recall("browser") ?? remember("browser", randomKey()) };
  const participant = new URLSearchParams(location.search).get("PROLIFIC_PID");
  // Prolific's own preview leaves its placeholder unfilled.
  if (participant && "participant" in form.dataset && !participant.startsWith("{{")) body.participant_id = participant;
  const reply = await call("POST", form.getAttribute("action"), body).catch(() => ({
    problem: "The server cannot be reached. Try again in a moment.",
  }));
  form.ariaBusy = "false";
  if (!reply.ok) return Object.assign(form.querySelector(".problem"), { hidden: false, textContent: reply.problem });
  if (!("preview" in form.dataset)) remember(`session ${form.dataset.study}`, reply.data.id);
  location.assign(`/sessions/${reply.data.id}/`);
}

async function offerEarlier(line) {
  const id = recall(`session ${form.dataset.study}`);
  const reply = id && (await call("GET", `/api/v1/sessions/${id}/`).catch(() => null));
  if (!reply?.ok) return;
  line.querySelector("a").href = `/sessions/${id}/`;
  line.hidden = false;
  if (reply.data.state !== "done") form.querySelector("button").textContent = "Continue where I left off";
}

form?.addEventListener("submit", start);
const earlier = document.getElementById("earlier");
if (earlier && !("preview" in form.dataset)) offerEarlier(earlier);

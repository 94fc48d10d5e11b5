// The button that gives consent and starts a session, or resumes the one that was left.

import { call } from "./api.js";
import { recall, remember } from "./memory.js";

const MOST_KEY_LENGTH = 100; // that the server takes
const form = document.getElementById("start");
const randomKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

function fromLink(name) {
  const value = new URLSearchParams(location.search).get(name)?.trim() ?? "";
  return value.startsWith("{{") ? "" : value; // Prolific's own preview leaves its placeholders unfilled
}

// Who the link says that this is. After a session, it is whoever started that.
const link = (form?.dataset.after && recall(`link ${form.dataset.after}`)) || {
  participant: fromLink("PROLIFIC_PID"),
  submission: fromLink("SESSION_ID"),
};
const asked = !link.participant && form?.elements.participant;

async function start(event) {
  event.preventDefault();
  if (form.ariaBusy === "true") return;
  form.ariaBusy = "true";
  const participant = asked ? asked.value.trim() : link.participant;
  // A link with another id is another person, also in a study that does not keep the ids.
  const browser = `${recall("browser") ?? remember("browser", randomKey())} ${participant}`.trim().slice(0, MOST_KEY_LENGTH);
  const body = { consent: true, browser };
  if (form.elements.participant) Object.assign(body, { participant_id: participant, submission_id: link.submission });
  const reply = await call("POST", form.getAttribute("action"), body).catch(() => ({
    problem: "The server cannot be reached. Try again in a moment.",
  }));
  form.ariaBusy = "false";
  if (!reply.ok) return Object.assign(form.querySelector(".problem"), { hidden: false, textContent: reply.problem });
  if (!("preview" in form.dataset)) {
    remember(`link ${recall(`session ${form.dataset.study}`)}`, null);
    remember(`session ${form.dataset.study}`, reply.data.id);
    if (participant) remember(`link ${reply.data.id}`, { ...link, participant });
  }
  location.assign(`/sessions/${reply.data.id}/`);
}

async function offerEarlier(line) {
  const id = recall(`session ${form.dataset.study}`);
  const { participant = "", submission = "" } = recall(`link ${id}`) ?? {};
  if (!id || participant !== link.participant || (participant && submission !== link.submission)) return;
  const reply = await call("GET", `/api/v1/sessions/${id}/`).catch(() => null);
  if (!reply?.ok) return;
  line.querySelector("a").href = `/sessions/${id}/`;
  line.hidden = false;
  if (reply.data.state !== "done") form.querySelector("button").textContent = "Continue where I left off";
}

form?.addEventListener("submit", start);
if (asked) asked.disabled = asked.closest("label").hidden = false;
const earlier = document.getElementById("earlier");
if (earlier && !asked && !("preview" in form.dataset)) offerEarlier(earlier);

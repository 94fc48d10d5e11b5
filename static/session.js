// The volunteer's screen. The server holds the session; this shows it and sends one move at a time.

import { recall, remember } from "./memory.js";
import { backOff, deliver } from "./outbox.js";
import { fit, loadAll, place, preload } from "./pictures.js";

const $ = (selector) => document.querySelector(selector);
const { url, study } = $("#session").dataset;
const answers = [...document.querySelectorAll("[data-choice]")];
const KEYS = { 1: 0, 2: 1, 3: 2, 4: 3, 5: 4, ArrowLeft: 0, ArrowDown: 2, ArrowRight: 4 };
const UNDO_KEYS = ["u", "U", "Backspace"];
const LONGEST_RESPONSE_MS = 2 ** 31 - 1;

let session = null;
let busy = true;
let shownAt = 0;
let sentDisplay = null;
let leaveFeedback = null;

const say = (text) => ($("#status").textContent = text);

// aria-disabled keeps the focus on the button that was pressed; disabled says that there is no pair to judge.
function setBusy(value) {
  busy = value;
  answers.forEach((button) => (button.ariaDisabled = String(value)));
}

function blank() {
  answers.forEach((button) => (button.disabled = true));
  document.querySelectorAll(".pair .frame").forEach((frame) => frame.replaceChildren());
}

function open(name) {
  const section = $(`#${name}`);
  if (!section.hidden) return;
  document.querySelectorAll("#session > section").forEach((other) => (other.hidden = other !== section));
  section.querySelector("h1").focus();
}

async function imagesOf(pictures) {
  for (let failures = 0; ; failures++) {
    try {
      return await loadAll(pictures);
    } catch {
      blank();
      say("An image has not loaded, so there is nothing to answer yet. Trying again…");
      await backOff(failures);
    }
  }
}

async function showQuestion() {
  const [left, right] = await imagesOf([session.question.left, session.question.right]);
  open("comparing");
  place($("#left"), left, "Left image");
  place($("#right"), right, "Right image");
  $("#comparing progress").value = session.progress;
  $("#count").textContent = `${session.answered + 1} of at most ${session.answered + session.remaining}`;
  $("#undo").disabled = session.answered === 0;
  answers.forEach((button) => (button.disabled = false));
  say(session.practice ? "Practice: this pair does not count." : "");
  shownAt = performance.now();
  preload();
}

async function showReview() {
  const images = await imagesOf(session.review);
  open("rescoring");
  $(".review").replaceChildren();
  session.review.forEach(({ id, score }, index) => {
    const item = $("#rescoring template").content.firstElementChild.cloneNode(true);
    Object.assign(item.querySelector("input"), { name: id, value: score, ariaLabel: `Score of image ${index + 1}` });
    $(".review").append(item);
  });
  // Only a full list has its final width.
  document.querySelectorAll(".review .frame").forEach((frame, index) => place(frame, images[index], `Image ${index + 1}`));
  say("");
}

function showThanks() {
  $("#code").hidden = !session.completion_code;
  $("#code strong").textContent = session.completion_code;
  $("#return").hidden = !/^https?:\/\//i.test(session.return_url);
  $("#return a").href = session.return_url;
  open("done");
  say("");
}

function showGone() {
  session = { state: "gone" };
  if (url.includes(recall(`session ${study}`))) remember(`session ${study}`, null);
  $("#leave").hidden = true;
  open("gone");
  say("");
}

// Keeps the practice pair on screen with the verdict, until the volunteer goes on.
async function showFeedback({ better, correct }) {
  const next = Object.assign(document.createElement("button"), { className: "primary", textContent: "Next pair" });
  const focused = document.activeElement;
  $(`#${better}`).classList.add("better");
  $("#status").replaceChildren(`${correct ? "Yes" : "Not quite"}: the ${better} one is less damaged. `, next);
  setBusy(false);
  next.focus({ preventScroll: true });
  await new Promise((resolve) => (leaveFeedback = next.onclick = resolve));
  leaveFeedback = null;
  setBusy(true);
  $(`#${better}`).classList.remove("better");
  focused.focus({ preventScroll: true });
}

async function show(reply) {
  if (reply.status === 404 || reply.status === 204) return showGone();
  if (reply.data?.state) {
    session = reply.data;
    await { comparing: showQuestion, rescoring: showReview, done: showThanks }[session.state]();
  }
  if (reply.status === 409) say("This session had moved on, perhaps in another tab. This is where it stands now.");
  else if (!reply.ok) say(reply.problem);
  setBusy(false);
}

// The move is kept in the browser until the server has it, so that even a reload cannot lose it.
async function send(route, body) {
  setBusy(true);
  remember(`move ${url}`, { route, body });
  const reply = await deliver("POST", `${url}${route}/`, body, (refusal) =>
    say(`${refusal ? "The server cannot store it just now" : "No connection"}. Your answer is kept and will be sent as soon as possible.`),
  );
  remember(`move ${url}`, null);
  const practised = route === "answers" && reply.ok && session?.practice && reply.data.feedback;
  if (practised) await showFeedback(practised);
  await show(reply);
  return reply;
}

async function answer(choice) {
  if (leaveFeedback) return leaveFeedback();
  if (busy || session.state !== "comparing") return;
  const elapsed = Math.min(LONGEST_RESPONSE_MS, Math.round(performance.now() - shownAt));
  const body = { step: session.step, choice, response_ms: elapsed };
  const display = { zoom: fit($("#left")), pixel_ratio: devicePixelRatio, screen_width: screen.width, screen_height: screen.height };
  if (JSON.stringify(display) !== sentDisplay) body.display = display;
  if ((await send("answers", body)).ok) sentDisplay = JSON.stringify(display);
}

function undo() {
  if (leaveFeedback) return leaveFeedback();
  if (!busy && session.answered > 0) send("undo", { step: session.step });
}

const offline = () => say("No connection. Trying again…");

for (const button of answers) {
  // The second click of a double click must not answer the next pair. Fast taps on one spot are
  // counted the same way, so only a pair too new to have been judged is protected.
  button.onclick = ({ detail }) => (detail > 1 && performance.now() - shownAt < 300) || answer(button.dataset.choice);
}
$("#undo").onclick = $("#back").onclick = undo;

addEventListener("keydown", (event) => {
  if (session?.state !== "comparing" || event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.repeat && event.key !== "Tab") return event.preventDefault();
  if (event.key in KEYS) answer(answers[KEYS[event.key]].dataset.choice);
  else if (UNDO_KEYS.includes(event.key)) undo();
  else return;
  event.preventDefault();
});

$("#rescoring form").onsubmit = (event) => {
  event.preventDefault();
  const scores = Object.fromEntries([...new FormData(event.target)].map(([id, score]) => [id, Number(score)]));
  if (!busy) send("scores", { scores, step: session.step });
};

$("#withdraw").onclick = async () => {
  if (!confirm("Delete all the answers that you gave to this study? This cannot be undone.")) return;
  setBusy(true);
  await show(await deliver("DELETE", url, undefined, offline));
};

const unsent = recall(`move ${url}`);
if (unsent) await send(unsent.route, unsent.body);
if (!session) await show(await deliver("GET", url, undefined, offline));

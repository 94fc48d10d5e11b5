// The volunteer's screen. The server holds the session; this shows it and sends one move at a time.

import { isMagnified, keepView, magnify } from "./magnifier.js";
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
  keepView();
  $("#comparing progress").value = session.progress;
  $("#count").textContent = `${session.answered + 1} of at most ${session.answered + session.remaining}`;
  $("#undo").disabled = session.answered === 0;
  answers.forEach((button) => (button.disabled = false));
  say(session.practice ? "Practice: this pair does not count." : "");
  shownAt = performance.now();
  preload();
}

async function showReview() {
  const ends = session.ruler ? [session.ruler.best, session.ruler.worst] : [];
  const [images, [best, worst]] = await Promise.all([imagesOf(session.review), imagesOf(ends)]);
  const edited = recall(`scores ${url}`);
  const scores = edited?.step === session.step ? edited.scores : {};
  open("rescoring");
  $(".review").replaceChildren();
  session.review.forEach(({ id, score }, index) => {
    const item = $("#rescoring template").content.firstElementChild.cloneNode(true);
    Object.assign(item.querySelector("input"), { name: id, value: scores[id] ?? score, ariaLabel: `Score of image ${index + 1}` });
    $(".review").append(item);
  });
  // Only a full list has its final width.
  document.querySelectorAll(".review .frame").forEach((frame, index) => place(frame, images[index], `Image ${index + 1}`));
  if (session.ruler) {
    place($("#best"), best, "A clean letter");
    place($("#worst"), worst, "A ruined letter");
  }
  say("");
}

const counted = (count, thing) => `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;

function showContribution({ sets, answers, others, agreement }) {
  $("#added").textContent = `You have added ${counted(answers, "answer")} on ${counted(sets, "set")} to this study.`;
  $("#agreement").hidden = others === undefined;
  $("#agreement").textContent =
    agreement === undefined
      ? "There is too little on this set yet to say how well you agree with the others."
      : `Where you preferred one image, ${counted(others, "other volunteer")} on average preferred the same one ${Math.round(100 * agreement)}% of the time. Many pairs are close calls.`;
}

function showThanks() {
  remember(`scores ${url}`, null);
  showContribution(session.contribution);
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
  remember(`scores ${url}`, null);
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
  const display = { zoom: fit($("#left")), pixel_ratio: devicePixelRatio, screen_width: screen.width, screen_height: screen.height };
  await send("answers", { step: session.step, choice, response_ms: elapsed, display });
}

function undo() {
  if (leaveFeedback) return leaveFeedback();
  if (!busy && session.answered > 0) send("undo", { step: session.step });
}

const offline = () => say("No connection. Trying again…");

// The second click of a double click must not answer the next pair. Fast taps on one spot are
// counted the same way, so only a pair too new to have been judged is protected.
const clicked = ({ detail }, choice) => (detail > 1 && performance.now() - shownAt < 300) || answer(choice);

for (const button of answers) button.onclick = (event) => clicked(event, button.dataset.choice);
// An enlarged image is there to be dragged, so a click on it is no answer.
for (const side of ["left", "right"]) $(`#${side}`).onclick = (event) => isMagnified() || clicked(event, side);
$("#undo").onclick = $("#back").onclick = undo;

addEventListener("keydown", (event) => {
  if (session?.state !== "comparing" || event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.key.startsWith("Arrow") && event.target.matches(".frame")) return; // it moves the enlarged images
  if (event.repeat && event.key !== "Tab") return event.preventDefault();
  if (event.key in KEYS) answer(answers[KEYS[event.key]].dataset.choice);
  else if (UNDO_KEYS.includes(event.key)) undo();
  else if (event.key.toLowerCase() === "z") magnify();
  else return;
  event.preventDefault();
});

// Kept in the browser, so that a reload loses none.
$("#rescoring form").oninput = ({ currentTarget }) =>
  remember(`scores ${url}`, { step: session.step, scores: Object.fromEntries(new FormData(currentTarget)) });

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

// The volunteer's screen. The server holds the session; this shows it and sends one move at a time.

import { isMagnified, keepView, magnify, onSingleTap, pan, resetView } from "./magnifier.js";
import { recall, remember } from "./memory.js";
import { backOff, deliver } from "./outbox.js";
import { fit, loadAll, place, preload } from "./pictures.js";
import * as rescoring from "./rescoring.js";

const $ = (selector) => document.querySelector(selector);
const { id, url, study, method } = $("#session").dataset;
const answers = [...document.querySelectorAll("[data-choice]")];
const DIGITS = { 1: "left", 2: "slightly_left", 3: "same", 4: "slightly_right", 5: "right" };
const ARROWS_SIDE_BY_SIDE = { ArrowLeft: "left", ArrowDown: "same", ArrowRight: "right" };
const ARROWS_STACKED = { ArrowUp: "left", ArrowDown: "right" };
const UNDO_KEYS = ["u", "U", "Backspace"];
const LONGEST_RESPONSE_MS = 2 ** 31 - 1;
const TOO_NEW_MS = 300; // nobody has judged a screen this soon

let session = null;
let busy = true;
let shownAt = 0;
let leaveFeedback = null;

const say = (text) => ($("#status").textContent = text);
// On an upright screen the stylesheet puts the left image above the right, and names them to match.
const isStacked = () => $("#left").offsetTop < $("#right").offsetTop;
const nameOf = (side) => (isStacked() ? { left: "Top", right: "Bottom" } : { left: "Left", right: "Right" })[side];

function nameImages() {
  for (const image of document.querySelectorAll(".pair img")) image.alt = `${nameOf(image.parentElement.id)} image`;
}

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
  resetView();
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
  const pair = [session.question.left, session.question.right];
  const [left, right] = await imagesOf(pair);
  open("comparing");
  place($("#left"), left);
  place($("#right"), right);
  nameImages();
  keepView();
  $("#comparing progress").value = session.progress;
  $("#count").textContent = `${session.answered + 1} of at most ${session.answered + session.remaining}`;
  $("#undo").disabled = session.answered === 0;
  answers.forEach((button) => (button.disabled = false));
  say(session.practice ? "Practice: this pair does not count." : "");
  shownAt = performance.now();
  preload(pair);
}

async function showReview() {
  const items = rescoring.itemsOf(session.review);
  const ends = session.ruler ? [session.ruler.best, session.ruler.worst] : [];
  const [images, endImages] = await Promise.all([imagesOf(items), imagesOf(ends)]);
  open("rescoring");
  rescoring.fill(items, images);
  document.querySelectorAll(".ends .frame").forEach((frame, index) => place(frame, endImages[index], frame.dataset.alt));
  keepView();
  say("");
  shownAt = performance.now();
}

const counted = (count, thing) => `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;

function showContribution({ sets, answers, others, agreement }) {
  const where = method === "conditions" ? "" : ` on ${counted(sets, "set")}`;
  $("#added").textContent = `You have added ${counted(answers, "answer")}${where} to this study.`;
  $("#agreement").hidden = others === undefined;
  $("#agreement").textContent =
    agreement === undefined
      ? "There is too little on this set yet to say how well you agree with the others."
      : `Where you preferred one image, ${counted(others, "other volunteer")} on average preferred the same one ${Math.round(100 * agreement)}% of the time. Many pairs are close calls.`;
}

function showThanks() {
  rescoring.forget();
  showContribution(session.contribution);
  $("#code").hidden = !session.completion_code;
  $("#code strong").textContent = session.completion_code;
  $("#return").hidden = !/^https?:\/\//i.test(session.return_url);
  $("#return a").href = session.return_url;
  if ($("#start")) $("#start").hidden = !session.another_set;
  open("done");
  say("");
}

function showGone() {
  session = { state: "gone" };
  if (recall(`session ${study}`) === id) remember(`session ${study}`, null);
  remember(`link ${id}`, null);
  rescoring.forget();
  $("#leave").hidden = true;
  open("gone");
  say("");
}

// Keeps the practice pair on screen with the verdict. Resolves to "undo" if that is how the volunteer leaves it.
async function showFeedback({ better, correct }) {
  const next = Object.assign(document.createElement("button"), { className: "primary", textContent: "Next pair" });
  const focused = document.activeElement;
  $(`#${better}`).classList.add("better");
  $("#status").replaceChildren(`${correct ? "Yes" : "Not quite"}: the ${nameOf(better).toLowerCase()} one is less damaged. `, next);
  $("#undo").disabled = false;
  setBusy(false);
  next.focus({ preventScroll: true });
  const how = await new Promise((resolve) => (leaveFeedback = next.onclick = resolve));
  leaveFeedback = null;
  setBusy(true);
  $(`#${better}`).classList.remove("better");
  focused.focus({ preventScroll: true });
  return how;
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
// `latest`, if given, gives the body anew for each attempt.
async function send(route, body, latest = body) {
  setBusy(true);
  remember(`move ${url}`, { route, body });
  const reply = await deliver("POST", `${url}${route}/`, latest, (refusal) => {
    rescoring.lock(false);
    say(`${refusal ? "The server cannot store it just now" : "No connection"}. Your answer is kept and will be sent as soon as possible.`);
  });
  remember(`move ${url}`, null);
  const practised = route === "answers" && reply.ok && session?.practice && reply.data.feedback;
  if (practised && (await showFeedback(practised)) === "undo") return send("undo", { step: reply.data.step });
  await show(reply);
  return reply;
}

async function answer(choice, at = performance.now()) {
  if (leaveFeedback) return leaveFeedback();
  if (busy || session.state !== "comparing" || at < shownAt) return;
  const elapsed = Math.min(LONGEST_RESPONSE_MS, Math.round(at - shownAt));
  const display = { zoom: fit(), pixel_ratio: devicePixelRatio, screen_width: screen.width, screen_height: screen.height };
  await send("answers", { step: session.step, choice, response_ms: elapsed, display });
}

function undo() {
  if (leaveFeedback) return leaveFeedback("undo");
  if (!busy && session.answered > 0) send("undo", { step: session.step });
}

// The boxes are locked while the scores are on their way. If that fails they open again, and each
// further attempt sends them as they then stand.
async function sendScores() {
  const body = () => ({ ...rescoring.scores(), step: session.step });
  const text = () => JSON.stringify(rescoring.scores());
  const first = text();
  let last = first;
  rescoring.form.oninput = () => rescoring.form.checkValidity() && remember(`move ${url}`, { route: "scores", body: body() });
  rescoring.lock(true);
  const reply = await send("scores", body(), async (failures) => {
    if (failures) await rescoring.settled();
    last = text();
    return body();
  });
  rescoring.form.oninput = null;
  rescoring.lock(false);
  if (session.state === "done" && text() !== (reply.ok ? last : first)) {
    say("Your scores had already been stored when you made your last change, so that change is not in them.");
  }
}

const offline = () => say("No connection. Trying again…");

// The second click of a double click must not act on the next screen. Fast taps on one spot are
// counted the same way, so only a screen too new to have been judged is protected.
const isSlip = ({ detail }) => detail > 1 && performance.now() - shownAt < TOO_NEW_MS;

for (const button of answers) button.onclick = (event) => isSlip(event) || answer(button.dataset.choice);
for (const side of ["left", "right"]) {
  $(`#${side}`).onclick = (event) => {
    const at = performance.now();
    if (!isSlip(event)) onSingleTap(event, () => answer(side, at));
  };
}
$("#rescoring").onclick = (event) => {
  if (isSlip(event)) event.preventDefault();
  else if (event.target.closest(".frame")) onSingleTap(event, () => {});
};
$("#undo").onclick = undo;
$("#back").onclick = (event) => isSlip(event) || undo();
addEventListener("resize", nameImages);

addEventListener("keydown", (event) => {
  if (!["comparing", "rescoring"].includes(session?.state) || event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.key.startsWith("Arrow") && isMagnified() && !event.target.matches("input")) return pan(event);
  if (event.key.toLowerCase() === "z") return event.repeat || magnify();
  if (session.state !== "comparing") return;
  if (event.repeat && event.key !== "Tab") return event.preventDefault();
  const choice = { ...DIGITS, ...(isStacked() ? ARROWS_STACKED : ARROWS_SIDE_BY_SIDE) }[event.key];
  if (choice) answer(choice);
  else if (UNDO_KEYS.includes(event.key)) undo();
  else return;
  event.preventDefault();
});

rescoring.form.onsubmit = (event) => {
  event.preventDefault();
  if (!busy) sendScores();
};

$("#withdraw").onclick = async () => {
  if (!confirm("Delete all the answers that you gave to this study? This cannot be undone.")) return;
  setBusy(true);
  await show(await deliver("DELETE", url, undefined, offline));
};

const unsent = recall(`move ${url}`);
if (unsent) await send(unsent.route, unsent.body);
if (!session) await show(await deliver("GET", url, undefined, offline));

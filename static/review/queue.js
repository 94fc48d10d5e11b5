// The review queue. Its order is fixed when it opens, so a page that was just decided is still the previous one.

import { replaceAddress } from "../address.js";
import { pause, signInLink } from "../api.js";
import { recall, remember } from "../memory.js";
import { holdsWork } from "../reloading.js";
import { listenForKeys } from "./keys.js";
import { Saving } from "./saving.js";
import { Shelf, SignedOut, addressOf, fetchPage } from "./shelf.js";
import { Stage } from "./stage.js";

const MOST_UNDONE = 200;
const WAITING_MS = 1000; // between looks at a page that is being scored
const SAID = { keep: "Kept", rescan: "Marked for rescan" };

const part = (id) => document.getElementById(id);
const count = (number) => number.toLocaleString("en");

function complain(text, signIn = false) {
  if (text) part("said").textContent = ""; // it would call a page kept whose decision is not stored
  if (text && part("problem").firstChild?.textContent === text) return; // or the link would lose the focus
  part("problem").replaceChildren(text, ...(signIn ? [" ", signInLink()] : []));
}

const { apiPages, apiUndo, afterwards } = part("queue").dataset;
const blind = Boolean(afterwards);
const { pages, left: undecided } = JSON.parse(part("ids").textContent);
const left = new Set(undecided);
const saving = new Saving(complain);
let shown = document.querySelector(".shown");
const shelf = new Shelf(shown, saving);
let stage;
let wanted = null; // the page that is on its way

const current = () => Number(shown.dataset.id);
const neighbour = (step) => pages[pages.indexOf(wanted ?? current()) + step];
const nameOf = (page) => page.querySelector("h1").textContent;

// The keys of the decisions. They outlive a reload, in the entry of the browser's history.
const undoable = (history.state?.undoable ?? []).filter((decision) => decision.change);
const keepPlace = () => replaceAddress({ undoable }, addressOf(current()));

function tellStanding() {
  part("place").textContent = `${count(pages.indexOf(current()) + 1)} of ${count(pages.length)}`;
  part("left").textContent = left.size ? `${count(left.size)} left` : "All decided";
  if (part("finished")) part("finished").hidden = left.size > 0;
  // Not `disabled`, which would take the focus away.
  const idle = { previous: !neighbour(-1), next: !neighbour(1), undo: !undoable.length };
  for (const [id, off] of Object.entries(idle)) part(id)?.setAttribute("aria-disabled", off);
}

function present(page) {
  const hadFocus = shown.contains(document.activeElement);
  stage?.close();
  if (page !== shown) shown.replaceWith(page);
  shown = page;
  if (hadFocus) shown.querySelector("h1").focus({ preventScroll: true });
  stage = new Stage(shown, (zoom) => (part("zoom").textContent = zoom ? `${Math.round(zoom * 100)}%` : ""));
  document.title = `${nameOf(shown)} · Glyphrank`;
  keepPlace();
  tellStanding();
  shelf.keepOnly([0, 1, 2, -1].map(neighbour).filter(Boolean));
  if ("waiting" in shown.dataset) awaitScore(shown);
}

async function show(id) {
  if (!id) return;
  saveNote();
  wanted = id;
  const page = await shelf.get(id).catch((error) => error);
  if (wanted !== id) return;
  wanted = null;
  if (page instanceof SignedOut) return complain("Your sign-in has expired.", true);
  if (page instanceof Error) return complain("That page could not be loaded. Try again, or reload this one.");
  if (!saving.stuck) complain("");
  present(page);
}

async function awaitScore(page) {
  await pause(WAITING_MS);
  if (page !== shown) return;
  const fresh = await fetchPage(current()).catch(() => page);
  if (page !== shown) return;
  const busy = wanted || holdsWork(page) || document.activeElement.matches("textarea, input[type=file]");
  if ("waiting" in fresh.dataset || busy) return awaitScore(page);
  shelf.forget(current());
  show(current());
}

// Store a decision on the scan `target`, which belongs to the page `id` of the queue.
async function save(id, target, changes) {
  await saving.send(`${apiPages}${target}/`, changes);
  // The server says whose the decision is, and which scan stands. An undo may be on its way.
  await saving.done;
  const [page, fresh] = await Promise.all([shelf.get(id), fetchPage(id)]).catch(() => []);
  page?.querySelector("[data-live]").replaceWith(fresh.querySelector("[data-live]"));
}

async function saveNote() {
  const note = shown.querySelector("textarea");
  if (!note || note.value === note.defaultValue) return;
  const [name, changes] = [nameOf(shown), { note: note.value, note_was: note.defaultValue }];
  note.defaultValue = note.value;
  const stored = await saving.send(`${apiPages}${current()}/`, changes);
  if (stored.note === changes.note) return;
  if (note.value === changes.note) note.value = note.defaultValue = stored.note;
  part("said").textContent = `Someone else has changed the note of ${name}. Both versions are kept.`;
}

// `randomUUID` would need TLS.
const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

// `target` is the scan to decide, which is the one in view unless the earlier one is kept.
async function decide(decision, target = current()) {
  // A key that is pressed before its page is in view must not decide it.
  if (wanted || saving.stuck) return;
  const id = current();
  const change = newKey();
  undoable.push({ id, change, open: left.has(id) });
  undoable.splice(0, undoable.length - MOST_UNDONE);
  saveNote();
  save(id, target, { decision, change, ...(blind && { blind_decision: decision }) });
  left.delete(id);
  part("said").textContent = target === id ? `${SAID[decision]}: ${nameOf(shown)}` : "Kept the earlier scan";
  keepPlace();
  tellStanding();
  if (blind && !left.size) {
    await saving.done;
    if (!left.size) location.assign(afterwards);
  } else show(neighbour(1) ?? pages.find((page) => left.has(page)));
}

async function undo() {
  if (wanted || saving.stuck || !undoable.length) return;
  const { id, change, open } = undoable.pop();
  // After a reload, the filter no longer holds a page that was decided.
  if (!pages.includes(id)) pages.splice(pages.indexOf(current()), 0, id);
  if (open) left.add(id);
  saveNote();
  const undone = saving.send(apiUndo, { change }, "POST");
  shelf.forget(id);
  await show(id);
  if ((await undone).pages) part("said").textContent = `Undone: ${nameOf(shown)}`;
  else {
    left.delete(id);
    tellStanding();
    part("said").textContent = "Not undone: the page has been decided again since.";
  }
}

const actions = {
  previous: () => show(neighbour(-1)),
  next: () => show(neighbour(1)),
  keep: () => decide("keep"),
  rescan: () => decide("rescan"),
  undo,
  smaller: () => stage.zoomBy(-1),
  larger: () => stage.zoomBy(1),
  fit: () => stage.fit(),
  pixels: () => stage.ownPixels(),
};
for (const [id, action] of Object.entries(actions)) part(id)?.addEventListener("click", action);

for (const box of document.querySelectorAll(".tools input")) {
  box.checked = recall(`viewer ${box.id}`) ?? box.checked;
  box.addEventListener("change", () => remember(`viewer ${box.id}`, box.checked));
}

document.addEventListener("click", ({ target }) => target.dataset?.keepInstead && decide("keep", Number(target.dataset.keepInstead)));
// A link waits for the note that leaving its field has just sent.
document.addEventListener("click", async (event) => {
  const link = event.target.closest("a");
  if (!link || !saving.pending || saving.stuck || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  await saving.done;
  location.assign(link.href);
});
document.addEventListener("focusout", saveNote);
// Dragging the scan keeps a press from moving the focus, and the next R would be typed into the note.
document.addEventListener("pointerdown", ({ target }) => target.closest(".stage") && document.activeElement.blur(), true);
// iOS never fires `beforeunload`, and may end a page that is out of sight without `pagehide` either.
function saveAll() {
  saveNote();
  saving.flush();
}
addEventListener("pagehide", saveAll);
document.addEventListener("visibilitychange", () => document.hidden && saveAll());
addEventListener("beforeunload", (event) => {
  saveNote();
  if (saving.pending) event.preventDefault();
});
listenForKeys((across, down) => stage.nudge(across, down));
present(shown);

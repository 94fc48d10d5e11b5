// Forms that go to the REST API, so that the pages can do nothing that a program cannot.
//
//   <form data-api="METHOD" action="URL">   reloads the page on success, if that loses no work, unless it has
//     data-then="/path/{field}/"            where to go, filled in from the reply
//     data-say="Text" [data-reveal="field"] what to say in place, and a field of the reply to copy
//     data-confirm="Question?"              asks first
//   A control with data-json holds JSON; with data-list, it adds its words to a list.
//   A control with data-confirm-change="Question?" asks first if it was changed.
//
// The page may be older than someone else's change. So a PATCH sends only the controls that were changed, and
// as `was` the values that they had. A hidden input with data-was adds its value to `was` in any form.

import { call, signInLink } from "./api.js";
import { reloadOrOffer } from "./reloading.js";

const shownAfterRefusal = new WeakMap(); // by form: the values that others stored, once the user has been told

function valueOf(control) {
  if (control.type === "checkbox") return control.checked;
  if ("json" in control.dataset) return JSON.parse(control.value);
  if (control.type === "number") return control.value === "" ? null : Number(control.value);
  return control.value;
}

function valuesOf(form, submitter) {
  const body = {};
  for (const control of form.elements) {
    if (!control.name || control.disabled || control.type === "file") continue;
    if (control.type === "submit" && control !== submitter) continue;
    if ("was" in control.dataset) {
      (body.was ??= {})[control.name] = valueOf(control);
    } else if ("list" in control.dataset) {
      const chosen = control.type !== "checkbox" || control.checked;
      (body[control.name] ??= []).push(...(chosen ? control.value.split(/[\s,]+/).filter(Boolean) : []));
    } else if (control.type !== "radio" || control.checked) {
      body[control.name] = valueOf(control);
    }
  }
  return body;
}

// What the controls that a user can edit held when the page was drawn.
function firstValuesOf(form) {
  const copy = form.cloneNode(true);
  copy.querySelectorAll("input[type=hidden]").forEach((control) => control.remove());
  copy.reset();
  return valuesOf(copy);
}

export function bodyOf(form, submitter) {
  if ([...form.querySelectorAll("input[type=file]")].some((input) => input.files.length)) return new FormData(form, submitter);
  const body = valuesOf(form, submitter);
  if (form.dataset.api !== "PATCH") return body;
  const shown = shownAfterRefusal.get(form) ?? {};
  for (const [name, first] of Object.entries(firstValuesOf(form))) {
    if (JSON.stringify(body[name]) === JSON.stringify(first)) delete body[name];
    else (body.was ??= {})[name] = name in shown ? shown[name] : first;
  }
  return body;
}

function isConfirmed(form) {
  const changed = [...form.querySelectorAll("[data-confirm-change]")].filter((control) => control.value !== control.defaultValue);
  const questions = [form.dataset.confirm, ...changed.map((control) => control.dataset.confirmChange)];
  return questions.filter(Boolean).every((question) => confirm(question));
}

function tell(place, text, kind) {
  const line = Object.assign(document.createElement("p"), { className: `${kind} reply`, textContent: text });
  line.setAttribute("role", kind === "problem" ? "alert" : "status");
  place.append(line);
  return line;
}

// A label's own words, without the options or hints inside it.
function labelOf(control) {
  const words = [...(control?.labels?.[0]?.childNodes ?? [])].filter((node) => node.nodeType === Node.TEXT_NODE);
  return words.map((node) => node.textContent).join(" ").trim();
}

function inWords(value) {
  if (typeof value === "boolean") return value ? "on" : "off";
  return value === null || value === "" ? "empty" : `“${value}”`;
}

function showProblems(form, reply) {
  if (reply.status === 401) return tell(form, `${reply.problem} Nothing was saved. `, "problem").append(signInLink(), ", then try again here.");
  let fields = Object.entries(reply.data?.error?.fields ?? {});
  if (reply.data?.error?.code === "changed") {
    const { now } = reply.data;
    const editable = firstValuesOf(form);
    if (!Object.keys(now).every((name) => name in editable)) {
      return tell(form, "Someone has changed this since you opened the page, so nothing was saved. Reload the page to see the change.", "problem");
    }
    shownAfterRefusal.set(form, { ...shownAfterRefusal.get(form), ...now });
    fields = Object.entries(now).map(([name, value]) => [
      name,
      `Someone has changed this to ${inWords(value)} since you opened the page, so nothing was saved. Save again to use your value.`,
    ]);
  }
  const controls = fields.map(([name]) => form.querySelector(`[name="${CSS.escape(name)}"]`));
  const labels = controls.map(labelOf);
  if (!fields.length || !labels.every(Boolean)) return tell(form, reply.problem, "problem");
  controls.forEach((control, index) => {
    tell(control.closest(".field") ?? form, `${labels[index]}: ${fields[index][1]}`, "problem");
    control.closest("details")?.setAttribute("open", "");
  });
  controls[0].focus();
}

// A form that stays on the screen is compared with what it last stored. `sent` has each control's state then.
function startFrom(form, sent) {
  shownAfterRefusal.delete(form);
  for (const [index, { name, value, checked }] of sent.entries()) {
    const control = form.elements[index];
    if (!name || control.type === "submit") continue;
    if (control.options) for (const option of control.options) option.defaultSelected = option.value === value;
    else Object.assign(control, { defaultValue: value, defaultChecked: checked });
  }
}

function showSuccess(form, data, sent) {
  const { then, say, reveal } = form.dataset;
  if (form.dataset.api === "PATCH") {
    startFrom(form, sent);
    // The Back button must not bring these edits back as if they were new.
    form.autocomplete = "off";
    addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
  }
  if (then) return location.assign(then.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(data[name])));
  if (form.dataset.api !== "PATCH") form.reset(); // or it could be sent twice
  if (!say) return reloadOrOffer(form, "Done.", form);
  const line = tell(form, say, "notice");
  if (reveal) line.append(Object.assign(document.createElement("code"), { className: "secret", textContent: data[reveal] }));
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  const method = form.dataset.api;
  if (!method) return;
  event.preventDefault();
  if (form.ariaBusy === "true" || !isConfirmed(form)) return;
  form.querySelectorAll(".reply").forEach((line) => line.remove());
  form.ariaBusy = "true";
  try {
    const body = method === "DELETE" ? undefined : bodyOf(form, event.submitter);
    const sent = [...form.elements].map(({ name, value, checked }) => ({ name, value, checked }));
    const reply = await call(method, form.getAttribute("action"), body);
    if (reply.ok) showSuccess(form, reply.data, sent);
    else showProblems(form, reply);
  } catch {
    tell(form, "The server cannot be reached. Try again in a moment.", "problem");
  } finally {
    form.ariaBusy = "false";
  }
});

// A browser cannot point at a wrong value that is folded away.
document.addEventListener("invalid", ({ target }) => target.closest("details")?.setAttribute("open", ""), true);

document.addEventListener("click", async ({ target }) => {
  const source = target.dataset?.copy && document.getElementById(target.dataset.copy);
  if (!source) return;
  getSelection().selectAllChildren(source);
  // Without TLS there is no clipboard API; the text stays selected for Ctrl-C.
  await navigator.clipboard?.writeText(source.textContent).then(() => (target.textContent = "Copied"), () => {});
});

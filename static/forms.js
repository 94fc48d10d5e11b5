// Forms that go to the REST API, so that the pages can do nothing that a program cannot.
//
//   <form data-api="METHOD" action="URL">   reloads the page on success, unless it has
//     data-then="/path/{field}/"            where to go, filled in from the reply
//     data-say="Text" [data-reveal="field"] what to say in place, and a field of the reply to copy
//     data-confirm="Question?"              asks first
//   A control with data-json holds JSON; with data-list, it adds its words to a list.

import { call } from "./api.js";

function valueOf(control) {
  if (control.type === "checkbox") return control.checked;
  if ("json" in control.dataset) return JSON.parse(control.value);
  if (control.type === "number") return control.value === "" ? null : Number(control.value);
  return control.value;
}

export function bodyOf(form, submitter) {
  if ([...form.querySelectorAll("input[type=file]")].some((input) => input.files.length)) return new FormData(form, submitter);
  const body = {};
  for (const control of form.elements) {
    if (!control.name || control.disabled || control.type === "file") continue;
    if (control.type === "submit" && control !== submitter) continue;
    if ("list" in control.dataset) {
      const chosen = control.type !== "checkbox" || control.checked;
      (body[control.name] ??= []).push(...(chosen ? control.value.split(/[\s,]+/).filter(Boolean) : []));
    } else if (control.type !== "radio" || control.checked) {
      body[control.name] = valueOf(control);
    }
  }
  return body;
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

function showProblems(form, reply) {
  const fields = Object.entries(reply.data?.error?.fields ?? {});
  const controls = fields.map(([name]) => form.querySelector(`[name="${CSS.escape(name)}"]`));
  const labels = controls.map(labelOf);
  if (!fields.length || !labels.every(Boolean)) return tell(form, reply.problem, "problem");
  controls.forEach((control, index) => {
    tell(control.closest(".field") ?? form, `${labels[index]}: ${fields[index][1]}`, "problem");
    control.closest("details")?.setAttribute("open", "");
  });
  controls[0].focus();
}

function showSuccess(form, data) {
  const { then, say, reveal } = form.dataset;
  if (then) return location.assign(then.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(data[name])));
  if (!say) return location.reload();
  form.reset();
  const line = tell(form, say, "notice");
  if (reveal) line.append(Object.assign(document.createElement("code"), { className: "secret", textContent: data[reveal] }));
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  const method = form.dataset.api;
  if (!method) return;
  event.preventDefault();
  if (form.ariaBusy === "true" || (form.dataset.confirm && !confirm(form.dataset.confirm))) return;
  form.querySelectorAll(".reply").forEach((line) => line.remove());
  form.ariaBusy = "true";
  try {
    const body = method === "DELETE" ? undefined : bodyOf(form, event.submitter);
    const reply = await call(method, form.getAttribute("action"), body);
    if (reply.ok) showSuccess(form, reply.data);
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

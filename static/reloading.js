// A page reloads itself only when that loses nothing: no upload under way, and nothing typed or chosen.

function isChanged(control) {
  if (control.type === "file") return control.files.length > 0;
  if (control.type === "checkbox" || control.type === "radio") return control.checked !== control.defaultChecked;
  if (control.options) {
    const options = [...control.options];
    if (control.multiple) return options.some((option) => option.selected !== option.defaultSelected);
    const usual = options.findLast((option) => option.defaultSelected) ?? options.find((option) => !option.disabled);
    return Boolean(usual) && !usual.selected;
  }
  // A browser tidies a value, such as its line breaks, so a fresh copy of the control is asked for the usual one.
  const fresh = control.cloneNode(true);
  fresh.value = control.defaultValue;
  return control.type !== "hidden" && control.value !== fresh.value;
}

// `sent` is a form whose values are stored already.
export function holdsWork(part, sent) {
  const sending = [...part.querySelectorAll("form[aria-busy=true]")].some((form) => form !== sent);
  const controls = [...part.querySelectorAll("form input, form select, textarea")].filter((control) => !sent?.contains(control));
  return sending || controls.some(isChanged);
}

// Reloads, or else says `news` at the end of `place`, with a button that reloads.
export function reloadOrOffer(place, news, sent) {
  if (!holdsWork(document, sent)) return location.reload();
  const line = Object.assign(document.createElement("span"), { className: "reply" });
  const button = Object.assign(document.createElement("button"), { type: "button", className: "link", textContent: "Reload the page" });
  button.addEventListener("click", () => {
    const sending = document.querySelector("form[aria-busy=true]");
    if (!sending || confirm("Reloading stops the upload that is under way. Reload all the same?")) location.reload();
  });
  if (!place.closest("[role=status]")) line.setAttribute("role", "status");
  line.append(`${news} `, button, " to see the result, once you have sent what you entered here.");
  place.append(line);
}

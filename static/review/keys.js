// A key works the control that names it in `aria-keyshortcuts`. Shift and an arrow move the scan.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const MAY_REPEAT = ["ArrowLeft", "ArrowRight", "=", "-"]; // a key that is held down decides only one page

function keyOf(event) {
  if (event.key === "+") return "=";
  // On a Greek or Cyrillic keyboard, the key in the same place serves.
  if (/^\p{L}$/u.test(event.key) && !/^[a-z]$/i.test(event.key)) return event.code.replace("Key", "").toLowerCase();
  return event.key.length === 1 ? event.key.toLowerCase() : event.key;
}

function inNote(event) {
  const ends = event.key === "Escape" || (event.key === "Enter" && !event.shiftKey);
  if (!ends || event.isComposing) return;
  event.preventDefault();
  event.target.blur();
}

export function listenForKeys(nudge) {
  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.target.matches("textarea")) return inNote(event);
    if (event.shiftKey && event.key in ARROWS) {
      event.preventDefault();
      return nudge(...ARROWS[event.key]);
    }
    const key = keyOf(event);
    const control = document.querySelector(`[aria-keyshortcuts="${CSS.escape(key)}"]`);
    if (!control) return;
    event.preventDefault();
    if (control.matches("textarea")) {
      control.focus();
      control.setSelectionRange(control.value.length, control.value.length);
    } else if (!event.repeat || MAY_REPEAT.includes(key)) control.click();
  });
}

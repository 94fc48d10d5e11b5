// Sorts a report's table by the heading that was clicked. Cells with no number go last.

const collator = new Intl.Collator(undefined, { numeric: true });

function sortBy(heading) {
  const direction = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.ariaSort = direction > 0 ? "ascending" : "descending";
  const numeric = heading.classList.contains("number");
  const body = heading.closest("table").tBodies[0];
  const rows = [...body.rows].map((row) => {
    const cell = row.cells[heading.cellIndex];
    const text = cell.dataset.value ?? cell.textContent;
    return { row, key: numeric ? parseFloat(text.replaceAll(",", "")) : text };
  });
  rows.sort(({ key: a }, { key: b }) =>
    numeric ? isNaN(a) - isNaN(b) || direction * (a - b) || 0 : direction * collator.compare(a, b));
  for (const { row } of rows) body.append(row);
}

for (const button of document.querySelectorAll("thead button")) {
  button.addEventListener("click", () => sortBy(button.closest("th")));
}

// Sorts a report's pages anew when its reader changes the error limit, by the rule of scoring.ocr.

const limitForm = document.querySelector("form.limit");

function triage() {
  // Rounded as on the site: 0.7 / 100 falls just short of 0.007.
  const limit = Number((limitForm.elements.limit.valueAsNumber / 100).toFixed(6));
  if (Number.isNaN(limit)) return;
  const totals = Object.fromEntries([...document.querySelectorAll("[data-step]")].map((dd) => [dd.dataset.step, dd]));
  const counts = { ocr: 0, rescan: 0, unsure: 0 };
  for (const place of document.querySelectorAll("[data-low]")) {
    const step = place.dataset.high <= limit ? "ocr" : place.dataset.low > limit ? "rescan" : "unsure";
    place.textContent = totals[step].previousElementSibling.textContent;
    if (place.closest(".step")) counts[step] += 1;
  }
  for (const step in counts) totals[step].textContent = counts[step].toLocaleString("en");
}

limitForm?.addEventListener("input", triage);
limitForm?.addEventListener("submit", (event) => event.preventDefault());

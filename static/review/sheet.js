// For all the pages of collections.

import { holdsWork } from "../reloading.js";

// Going back from the queue must not show the decisions of before.
addEventListener("pageshow", ({ persisted }) => persisted && !holdsWork(document.querySelector(".shown") ?? document) && location.reload());

document.getElementById("print")?.addEventListener("click", () => print());

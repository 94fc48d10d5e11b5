// For all the pages of collections.

// Going back from the queue must not show the decisions of before.
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

document.getElementById("print")?.addEventListener("click", () => print());

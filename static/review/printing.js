// The security policy allows no script in the page itself.

document.getElementById("print")?.addEventListener("click", () => print());

// Fills in a new study's name in the link from its title, until the researcher types one.

const [title, slug] = ["title", "slug"].map((name) => document.querySelector(`[name=${name}]`));
let filled = "";

title.addEventListener("input", () => {
  if (slug.value !== filled) return;
  const plain = title.value.normalize("NFKD").replace(/\p{M}|['’]/gu, "").toLowerCase();
  slug.value = filled = plain.replace(/[^a-z0-9]+/g, "-").slice(0, slug.maxLength).replace(/^-|-$/g, "");
});

// The pages around the one in view, fetched ahead and with their scans decoded.

const pageUrl = (id) => location.pathname.replace(/\d+\/$/, `${id}/`);

export const addressOf = (id) => pageUrl(id) + location.search;

export class SignedOut extends Error {}

export async function fetchPage(id) {
  const query = new URLSearchParams(location.search);
  query.set("part", "1");
  const response = await fetch(`${pageUrl(id)}?${query}`, { cache: "no-store", redirect: "manual" });
  if (response.type === "opaqueredirect") throw new SignedOut();
  if (!response.ok) throw new Error(`The server answered ${response.status}.`);
  const parsed = new DOMParser().parseFromString(await response.text(), "text/html");
  return document.importNode(parsed.querySelector(".shown"), true);
}

export class Shelf {
  #pages = new Map();

  // `saving` is waited for, or a page could come back without the decision that is on its way.
  constructor(shown, saving) {
    this.saving = saving;
    this.#pages.set(Number(shown.dataset.id), Promise.resolve(shown));
  }

  get(id) {
    if (!this.#pages.has(id)) {
      const page = this.#load(id);
      this.#pages.set(id, page);
      page.catch(() => this.#pages.delete(id));
    }
    return this.#pages.get(id);
  }

  forget(id) {
    this.#pages.delete(id);
  }

  keepOnly(ids) {
    for (const id of this.#pages.keys()) if (!ids.includes(id)) this.#pages.delete(id);
    for (const id of ids) this.get(id);
  }

  async #load(id) {
    await this.saving.done;
    const shown = await fetchPage(id);
    await Promise.allSettled([...shown.querySelectorAll(".scan")].map((scan) => scan.decode()));
    return shown;
  }
}

// Sends changes in the order they were made, while the reviewer goes on. None is dropped.

import { call, pause } from "../api.js";

const RETRY_MS = 2000;

export class Saving {
  #last = Promise.resolve();
  #unsaved = [];
  stuck = false;

  // `complain` is given why a change is not saved yet, and whether signing in would help; and "" once it is.
  constructor(complain) {
    this.complain = complain;
  }

  // Resolves with the reply when this change and all before it are stored. One that is refused holds up the rest for good.
  send(url, changes, method = "PATCH") {
    const request = { url, changes, method };
    this.#unsaved.push(request);
    return (this.#last = this.#last.then(() => this.#persist(request)));
  }

  get done() {
    return this.#last;
  }

  get pending() {
    return this.#unsaved.length;
  }

  // For a page that may never run again: sends all that is unsaved at once, in requests that outlive it.
  // The server makes a decision once however often it comes. Of a page's notes, only the last is sent.
  flush() {
    const headers = { "Content-Type": "application/json", "X-CSRFToken": document.querySelector("meta[name=csrf-token]").content };
    const lastNote = (url) => this.#unsaved.findLast((request) => request.url === url && "note" in request.changes);
    for (const request of this.#unsaved) {
      const { url, changes, method } = request;
      if ("note" in changes && request !== lastNote(url)) continue;
      fetch(url, { method, headers, body: JSON.stringify(changes), keepalive: true }).catch(() => {});
    }
  }

  async #persist({ url, changes, method }) {
    for (;;) {
      const reply = await call(method, url, changes).catch(() => null);
      if (reply?.ok) {
        if (this.stuck) this.complain("");
        this.stuck = false;
        this.#unsaved.shift();
        return reply.data;
      }
      this.stuck = true;
      if (reply?.status === 401) this.complain("Your sign-in has expired, so your last change is not saved yet. Keep this page open.", true);
      else if (reply && reply.status < 500) {
        this.complain(`Your last change is not saved. ${reply.problem} Reload the page to go on.`);
        await new Promise(() => {});
      } else this.complain("Your last change is not saved yet, as the server does not answer. Keep this page open.");
      await pause(RETRY_MS);
    }
  }
}

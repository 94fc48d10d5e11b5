// Sends changes in the order they were made, while the reviewer goes on. None is dropped.

import { call, pause } from "../api.js";

const RETRY_MS = 2000;

export class Saving {
  #last = Promise.resolve();
  pending = 0;
  stuck = false;

  // `complain` is given why a change is not saved yet, and "" once it is.
  constructor(complain) {
    this.complain = complain;
  }

  // Resolves when this change and all before it are stored. One that is refused holds up the rest for good.
  send(url, changes) {
    this.pending += 1;
    return (this.#last = this.#last.then(() => this.#persist(url, changes)));
  }

  get done() {
    return this.#last;
  }

  async #persist(url, changes) {
    for (;;) {
      const reply = await call("PATCH", url, changes).catch(() => null);
      if (reply?.ok) break;
      this.stuck = true;
      if (reply && reply.status < 500) {
        this.complain(`Your last change is not saved. ${reply.problem} Reload the page to go on.`);
        await new Promise(() => {});
      }
      this.complain("Your last change is not saved yet, as the server does not answer. Keep this page open.");
      await pause(RETRY_MS);
    }
    if (this.stuck) this.complain("");
    this.stuck = false;
    this.pending -= 1;
  }
}

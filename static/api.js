// Calls to the REST API. A refusal resolves with its status; only a lost connection rejects.

const EXPIRED = "Your sign-in has expired.";

const csrfOf = (page) => page.querySelector("meta[name=csrf-token]");

async function send(method, url, body, signal) {
  const headers = {};
  const csrf = csrfOf(document);
  if (csrf) headers["X-CSRFToken"] = csrf.content;
  if (body !== undefined && !(body instanceof FormData)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const response = await fetch(url, { method, headers, body, signal, cache: "no-store" });
  const text = await response.text();
  const json = response.headers.get("Content-Type")?.includes("json");
  const data = json && text ? JSON.parse(text) : null;
  let problem = response.ok ? null : (data?.error?.message ?? `The server answered ${response.status}.`);
  if (response.status === 401) problem = EXPIRED;
  return { ok: response.ok, status: response.status, data, problem };
}

// Each sign-in has a new CSRF token, which a page that was opened before it must fetch. False if nobody is signed in.
async function renewCsrf(signal) {
  const response = await fetch("/accounts/", { signal, cache: "no-store" });
  const fresh = csrfOf(new DOMParser().parseFromString(await response.text(), "text/html"));
  if (fresh) csrfOf(document).content = fresh.content;
  return !response.redirected;
}

export async function call(method, url, body, signal) {
  const reply = await send(method, url, body, signal);
  const oldToken = reply.status === 403 && reply.problem.startsWith("CSRF");
  // Without a sign-in, a large upload is refused for its size.
  if (!csrfOf(document) || !(oldToken || reply.status === 413)) return reply;
  if (!(await renewCsrf(signal))) return { ...reply, status: 401, problem: EXPIRED };
  return oldToken ? send(method, url, body, signal) : reply;
}

// For a reply of 401. It opens a new tab, so that this one keeps what is not saved yet.
export function signInLink() {
  return Object.assign(document.createElement("a"), { href: "/accounts/login/", target: "_blank", textContent: "Sign in again in a new tab" });
}

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// Calls to the REST API. A refusal resolves with its status; only a lost connection rejects.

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
  if (response.status === 401) problem = "Your sign-in has expired.";
  return { ok: response.ok, status: response.status, data, problem };
}

// Each sign-in has a new CSRF token, which a page that was opened before it must fetch.
async function renewCsrf(signal) {
  const response = await fetch("/accounts/", { signal, cache: "no-store" });
  const fresh = csrfOf(new DOMParser().parseFromString(await response.text(), "text/html"));
  if (fresh) csrfOf(document).content = fresh.content;
}

export async function call(method, url, body, signal) {
  const reply = await send(method, url, body, signal);
  if (!(reply.status === 403 && reply.problem.startsWith("CSRF") && csrfOf(document))) return reply;
  await renewCsrf(signal);
  return send(method, url, body, signal);
}

// For a reply of 401. It opens a new tab, so that this one keeps what is not saved yet.
export function signInLink() {
  return Object.assign(document.createElement("a"), { href: "/accounts/login/", target: "_blank", textContent: "Sign in again in a new tab" });
}

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

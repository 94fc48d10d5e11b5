// Calls to the REST API. A refusal resolves with its status; only a lost connection rejects.

export async function call(method, url, body, signal) {
  const headers = {};
  const csrf = document.querySelector("meta[name=csrf-token]");
  if (csrf) headers["X-CSRFToken"] = csrf.content;
  if (body !== undefined && !(body instanceof FormData)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const response = await fetch(url, { method, headers, body, signal, cache: "no-store" });
  const text = await response.text();
  const json = response.headers.get("Content-Type")?.includes("json");
  const data = json && text ? JSON.parse(text) : null;
  const problem = response.ok ? null : (data?.error?.message ?? `The server answered ${response.status}.`);
  return { ok: response.ok, status: response.status, data, problem };
}

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

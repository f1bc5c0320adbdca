// One request to the API. It never throws: no answer is a failure like any other.

export async function post(url, body, key) {
  const headers = { "X-CSRF-Token": document.querySelector("meta[name=csrf-token]").content };
  if (key) headers["Idempotency-Key"] = key;
  try {
    const reply = await fetch(url, { method: "POST", headers, body, signal: AbortSignal.timeout(20000) });
    return { ok: reply.ok, said: await reply.json() };
  } catch {
    return { ok: false, said: { error: "The server didn't answer, so this may not be saved. Send it again.", isUnsure: true } };
  }
}

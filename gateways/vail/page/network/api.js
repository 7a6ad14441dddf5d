// The hub's routes.

const TIMEOUT_MS = 9000;

export const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;

/** Returns the response. Throws an error in the hub's own words. */
export async function request(method, path, { secret, body } = {}) {
  const waiting = new AbortController(); // Safari 15 has no AbortSignal.timeout.
  const timer = setTimeout(() => waiting.abort(), TIMEOUT_MS);
  const headers = secret ? { Authorization: `Bearer ${secret.replace(/[^!-~]/g, "?")}` } : {};
  let response;
  try {
    response = await fetch(`api/${path}`, { method, headers, body: body && JSON.stringify(body), signal: waiting.signal });
  } catch {
    throw new Error("The hub does not answer.");
  } finally {
    clearTimeout(timer);
  }
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw new Error(error ? sentence(error) : `The hub answered with the error ${response.status}.`);
}

export const call = async (...request_) => (await request(...request_)).json();

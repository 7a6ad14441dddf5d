// The admin's API. The token is held in memory alone.

const TIMEOUT_MS = 9000;

export class Api {
  #token;

  constructor(token) {
    this.#token = token;
  }

  /** Throws an error with the hub's own words, and its `status` if it answered. */
  async call(method, path, body) {
    const request = new AbortController(); // Safari 15 has no AbortSignal.timeout.
    setTimeout(() => request.abort(), TIMEOUT_MS);
    let response, answer;
    try {
      response = await fetch(`api/admin/${path}`, {
        method,
        headers: { Authorization: `Bearer ${this.#token}`, "Content-Type": "application/json" },
        body: body && JSON.stringify(body),
        signal: request.signal,
      });
      answer = await response.json();
    } catch {
      throw new Error("The hub does not answer.");
    }
    if (response.ok) return answer;
    throw Object.assign(new Error(`${answer.error[0].toUpperCase()}${answer.error.slice(1)}.`), { status: response.status });
  }

  async list(name, query = "") {
    return (await this.call("GET", name + query))[name];
  }
}

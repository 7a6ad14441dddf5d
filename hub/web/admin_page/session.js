// A short-lived session in the tab's storage keeps the admin signed in through a reload.
// A hub with --static gives none, as that folder's page shares this storage.

const STORE = "vailhub-admin-pass";
const RENEWS_MS = 60_000;

let asking = null;

function inStorage(action) {
  try {
    return action(sessionStorage);
  } catch {
    return null; // Storage is switched off.
  }
}

export const savedSession = () => inStorage((storage) => storage.getItem(STORE));

export function forgetSession() {
  asking = null;
  inStorage((storage) => storage.removeItem(STORE));
}

/** Call this often, with an `api` that has the token. */
export async function keepSession(api) {
  if (asking && Date.now() < asking.again) return;
  const mine = (asking = { again: Date.now() + RENEWS_MS });
  try {
    const { pass } = await api.call("POST", "passes", {});
    if (asking === mine) inStorage((storage) => storage.setItem(STORE, pass));
  } catch (error) {
    if (error.status === 403) mine.again = Infinity;
  }
}

// A short-lived session in the tab's storage keeps the admin signed in through a reload.
// A hub with --static gives none, as that folder's page shares this storage.

const STORE = "vailhub-admin-pass";
const EARLIER = "vailhub-admin-earlier-passes";
const RENEWS_MS = 600_000;
const RETRIES_MS = 60_000;
// A session lasts an hour, and each sign-in makes a new one.
const MOST_EARLIER = 20;

let asking = null;

function inStorage(action) {
  try {
    return action(sessionStorage);
  } catch {
    return null; // Storage is switched off.
  }
}

export const savedSession = () => inStorage((storage) => storage.getItem(STORE));

const allSessions = () => [...(inStorage((storage) => storage.getItem(EARLIER)) ?? "").split(" "), savedSession()].filter(Boolean);

export function forgetSession() {
  asking = null;
  for (const name of [STORE, EARLIER]) inStorage((storage) => storage.removeItem(name));
}

/** Have the hub end every session that this tab has had. */
export async function endSessions(api) {
  const passes = allSessions();
  if (passes.length) await api.call("DELETE", "passes", { passes });
}

/** Call this often, with an `api` that has the token. */
export async function keepSession(api) {
  if (asking && Date.now() < asking.again) return;
  const mine = (asking = { again: Date.now() + RENEWS_MS });
  try {
    const { pass } = await api.call("POST", "passes", {});
    if (asking !== mine) return await api.call("DELETE", "passes", { passes: [pass] });
    inStorage((storage) => storage.setItem(EARLIER, allSessions().slice(-MOST_EARLIER).join(" ")));
    inStorage((storage) => storage.setItem(STORE, pass));
  } catch (error) {
    mine.again = error.status === 403 ? Infinity : Date.now() + RETRIES_MS;
  }
}

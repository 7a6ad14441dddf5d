// A person's own link, which is `#me=PASS`.

/** @param {string} pass */
export const ownHash = (pass) => `#me=${encodeURIComponent(pass)}`;

/**
 * Null if the text is no such link.
 * @param {string} text
 */
export const passIn = (text) => new URLSearchParams(text.trim().match(/#(me=.*)/)?.[1]).get("me");

/**
 * A pass that replaces another starts with 32 digits and a hyphen. Cut short, it would be a stranger's.
 * @param {string} pass
 */
export const isWhole = (pass) => /^[!-~]{32,}$/.test(pass) && (!/^[\da-f]{32}-/.test(pass) || /^[\da-f]{32}-\d+-[\da-f]{32}$/.test(pass));

/**
 * Take the pass out of the address bar and the history, if it is there.
 * @param {string} instead The address to show.
 */
export function takeLinkedPass(instead) {
  const pass = passIn(location.hash);
  if (pass !== null) history.replaceState(null, "", instead);
  return pass;
}

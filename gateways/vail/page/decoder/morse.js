// The Morse code, as in hub/morse/code.py.

/** A silence this long ends an over. */
export const OVER_GAP_MS = 2000;

const TABLE = `
  A .-     B -...   C -.-.   D -..    E .      F ..-.   G --.    H ....   I ..     J .---
  K -.-    L .-..   M --     N -.     O ---    P .--.   Q --.-   R .-.    S ...    T -
  U ..-    V ...-   W .--    X -..-   Y -.--   Z --..   É ..-..
  0 -----  1 .----  2 ..---  3 ...--  4 ....-  5 .....  6 -....  7 --...  8 ---..  9 ----.
  . .-.-.- , --..-- : ---... ? ..--.. ' .----. - -....- / -..-.  ( -.--.  ) -.--.- " .-..-.
  = -...-  + .-.-.  @ .--.-.
  <SK> ...-.-  <KA> -.-.-  <SN> ...-.  <AS> .-...  <HH> ........  <SOS> ...---...
  ! -.-.-- ; -.-.-. _ ..--.- $ ...-..- <BK> -...-.-  <CL> -.-..-..
`;

export const TEXTS = new Map([...TABLE.matchAll(/(\S+) (\S+)/g)].map(([, text, code]) => [code, text]));

const CODES = new Map([...TEXTS].map(([code, text]) => [text, code]));

/** The dits and dahs of a character, or of a prosign such as <AR>. Empty if it has none. */
export function codeOf(sign) {
  const letters = /^<.+>$/.test(sign) ? [...sign.slice(1, -1)] : [sign];
  return letters.map((letter) => CODES.get(letter.toUpperCase()) ?? "").join("");
}

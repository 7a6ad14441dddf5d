// The state that the hub sends, by topic. docs/reference/vail.md describes each field.
// A field that is null may also be missing, as a change to null takes a field away.

/**
 * @typedef {object} Topics
 * @property {{hub: string, carrier: number, waiting: boolean, name?: string, private?: boolean}} [room]
 * @property {You} [you] Once the hub has had our first message.
 * @property {Record<string, Member>} [members] By carrier.
 * @property {Record<string, number>} [rooms] How many are in each public room.
 * @property {Hosted} [hosted]
 * @property {Record<string, Guest>} [guests] By id.
 * @property {Exercise} [exercise]
 * @property {Copy} [copy]
 * @property {Learn} [learn]
 */

/** @typedef {{Clients?: number, Asked?: number, State?: object, Changes?: object}} Message The fields that bear on state. */

/** @typedef {{carrier: number, person: string, callsign: string, txTone: number, protocol: string, hub: string, linked: boolean}} Member */

/**
 * @typedef {object} You
 * @property {string} person As `Member` has it.
 * @property {boolean} muted By the admin.
 * @property {boolean} pass_ended
 * @property {boolean} kept Whether the hub keeps anything that would be lost with the pass.
 * @property {string} lesson The last that this person chose with Copy, on any device.
 * @property {boolean} learning Whether they have begun with Learn.
 */

/**
 * @typedef {object} Hosted At the door, only the first four fields are known.
 * @property {boolean} waiting
 * @property {number} number
 * @property {?string} [title]
 * @property {boolean} [sent_back]
 * @property {string} [you] Our own id among the guests.
 * @property {boolean} [host]
 * @property {boolean} [has_key]
 * @property {boolean} [shown_key] Whether the key that this page has shown is the room's.
 * @property {?string} [code]
 * @property {"code" | "knock" | "open"} [door]
 * @property {?string} [turn]
 * @property {boolean} [taking_turns] It may be true while nobody has the turn.
 * @property {boolean} [all_muted]
 * @property {boolean} [recording]
 * @property {?object} [meeting]
 */

/**
 * @typedef {object} Guest
 * @property {string} callsign
 * @property {string} protocol
 * @property {number[]} carriers
 * @property {boolean} waiting
 * @property {boolean} sent_back
 * @property {boolean} was_in It is a station that has come back from another port.
 * @property {boolean} muted
 * @property {boolean} host
 * @property {boolean} has_key
 * @property {number} came_us
 * @property {?number} [hand_us] When the hand was raised.
 * @property {?string} [crowd] Those who wait at one address have the same.
 */

/** @typedef {{member: string, callsign: string, copy: string, sent: string, right: number, of: number, extra: number, measures?: ?string}} Mark */

/** @typedef {{member: string, callsign: string, text: string}} Remark What a learner has said to the hosts. */

/** @typedef {{id: string, closed: boolean, member?: ?string, text?: string, copy?: string, sent?: string, marks?: Record<string, Mark>}} Exercise */

/**
 * @typedef {object} Copy
 * @property {Lesson} lesson
 * @property {string} bookmark To be given back as it is, to come back to this lesson.
 * @property {string} chosen_by The person whose lesson it is, if anyone's.
 * @property {boolean} paused
 * @property {string[]} word_lists
 * @property {number} choices How many choices the robot has heard, whether or not they changed anything.
 */

/**
 * @typedef {object} Lesson
 * @property {string} course
 * @property {number} number
 * @property {string} letters
 * @property {string} material
 * @property {string} word_list
 * @property {boolean} only_my_letters
 * @property {number} wpm
 * @property {number} overall_wpm
 * @property {boolean} american
 */

/**
 * @typedef {object} Learn It has `path` between sittings, and `prompt` during one.
 * @property {Path} [path]
 * @property {boolean} [can_go_on] Whether a sitting was left unfinished.
 * @property {string} [summary] Of the sitting that has just ended.
 * @property {Prompt} [prompt]
 * @property {[string, string][]} [keys] Each sign to pick from, and its name.
 * @property {boolean} [was_right]
 * @property {boolean} [is_test]
 * @property {number} [done]
 */

/**
 * @typedef {object} Path
 * @property {boolean} has_begun
 * @property {string} course
 * @property {string} title
 * @property {number} lesson
 * @property {number} lessons
 * @property {number} wpm
 * @property {number} overall_wpm
 * @property {"signs" | "abbreviations" | "by_ear" | "contact" | "on_the_air"} stage
 * @property {string[]} signs
 * @property {?string} [next_sign]
 * @property {number} nearness
 * @property {string} next_step
 */

/**
 * @typedef {object} Prompt
 * @property {number} number
 * @property {"note" | "meet" | "pick" | "copy" | "choose" | "send"} drill
 * @property {string} says
 * @property {string[]} shown Its signs, unless they are to be answered.
 * @property {string[]} only The signs that it may be, unless it may be any.
 * @property {[string, string][]} choices Each answer, and its label.
 * @property {boolean} is_correction
 * @property {number[]} keyed_ms
 * @property {number} heard_at_ms When its sound ends, on the hub's clock. 0 if it has none.
 */

/** @typedef {{reason?: string, text: string, final?: boolean}} Refusal Why a connection has ended. */

/**
 * The topics after a message. Whatever has not changed is still the same object.
 * @param {Topics} topics
 * @param {Message} message
 * @returns {Topics}
 */
export function afterMessage(topics, { State: whole = {}, Changes: changes = {} }) {
  const replaced = Object.fromEntries(Object.keys(whole).map((topic) => [topic, null]));
  return [replaced, whole, changes].reduce(merge, topics);
}

/**
 * Apply a JSON Merge Patch (RFC 7386), leaving `before` as it was.
 * @param {any} before
 * @param {any} patch
 * @returns {any}
 */
function merge(before, patch) {
  if (!isObject(patch)) return patch;
  // With no prototype, as a room may be called "__proto__".
  const after = Object.assign(Object.create(null), isObject(before) ? before : {});
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) delete after[key];
    else after[key] = merge(after[key], value);
  }
  return after;
}

/** @param {unknown} value */
const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

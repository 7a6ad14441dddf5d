"""Pairs a device with a person, so that its practice counts as theirs. It never reads anything."""

import secrets
from enum import Enum, auto

from hub.bus import Evidence, Member
from hub.people.looks import look_of
from hub.people.profiles import DEVICE, PAIRING, Device, Profile, Profiles, Word
from hub.records import Row
from hub.rhythm import SECOND

MOST_DEVICES = 8

# No E, I or T, which a slip in spacing makes out of other letters. Six are one in 148 million.
_LETTERS, _WORD_LENGTH = "ABCDFGHJKLMNOPQRSUVWXYZ", 6
_WORD_LASTS_NS = 600 * SECOND
# Enough for a slip and the word again. More, and one over could try many words.
_LONGEST_TRY = 20
# Tomorrow, the router may give the same port to a neighbour's device.
_BY_PORT_FOR_NS = 12 * 3600 * SECOND


class Pairing:
    class Outcome(Enum):
        PAIRED = auto()
        PAIRED_FOR_TODAY = auto()
        """It has no callsign, so only its port tells it from its neighbours."""
        HAS_A_PASS = auto()
        UNKNOWN_DEVICE = auto()
        """Nothing would tell it again."""

    def __init__(self, profiles: Profiles) -> None:
        self._clock = profiles.table.clock
        # Whoever has each word, or has had each device. The profile itself has the last say.
        self._by_word: dict[str, Profile] = {}
        self._words: dict[Profile, str] = {}
        self._by_device: dict[str, set[Profile]] = {}
        profiles.table.watchers.append(self._index)
        profiles.pruners.append(self.prune)

    def new_word(self, profile: Profile) -> None:
        text = "".join(secrets.choice(_LETTERS) for _ in range(_WORD_LENGTH))
        profile.set(PAIRING, Word(text, self._clock.now_ns() + _WORD_LASTS_NS))

    def word_of(self, profile: Profile) -> Word | None:
        word = profile.get(PAIRING)
        return word if word.until_ns > self._clock.now_ns() else None

    def hear(self, member: Member, text: str) -> Outcome | None:
        """None unless the text has someone's word in it. A word pairs one device."""
        if not self._by_word or len(signs := text.upper().replace(" ", "")) > _LONGEST_TRY:
            return None
        tries = (self._by_word.get(signs[at : at + _WORD_LENGTH]) for at in range(len(signs)))
        profile = next((each for each in tries if each and self.word_of(each)), None)
        if profile is None:
            return None
        if member.person.evidence is Evidence.PASS:
            return self.Outcome.HAS_A_PASS
        if not (key := member.person.device):
            return self.Outcome.UNKNOWN_DEVICE
        for former in list(self._by_device.get(key, ())):
            self.unpair(former, key)
        now_ns, has_callsign = self._clock.now_ns(), bool(look_of(member).callsign)
        until_ns = 0 if has_callsign else now_ns + _BY_PORT_FOR_NS
        profile.set(DEVICE, Device(member.callsign, member.protocol, now_ns, until_ns), key)
        profile.set(PAIRING, Word())
        self.prune(profile)
        return self.Outcome.PAIRED if has_callsign else self.Outcome.PAIRED_FOR_TODAY

    def unpair(self, profile: Profile, key: str) -> None:
        profile.set(DEVICE, Device(), key)

    def devices_of(self, profile: Profile) -> dict[str, Device]:
        now_ns = self._clock.now_ns()
        return {
            key: device
            for key, device in profile.each(DEVICE).items()
            if device.paired_ns and not 0 < device.until_ns <= now_ns
        }

    def owner_of(self, key: str) -> Profile | None:
        """Two nodes that were apart may each have paired it. The later one counts."""
        owners = [each for each in self._by_device.get(key, ()) if key in self.devices_of(each)]
        return max(owners, key=lambda each: each.get(DEVICE, key).paired_ns, default=None)

    def prune(self, profile: Profile) -> None:
        """Those that were unpaired stay for a while, or a node that was down would pair them."""
        paired = self.devices_of(profile)
        oldest_first = sorted(profile.each(DEVICE), key=lambda k: profile.changed_at_ns(DEVICE, k))
        for key in [key for key in oldest_first if key in paired][:-MOST_DEVICES]:
            profile.drop(DEVICE, key)
        for key in [key for key in oldest_first if key not in paired][:-MOST_DEVICES]:
            profile.drop(DEVICE, key)

    def _index(self, profile: Profile, row: Row, _is_ours: bool) -> None:
        if row.field == PAIRING.name:
            self._by_word.pop(self._words.pop(profile, ""), None)
            if text := profile.get(PAIRING).text:
                self._by_word[text], self._words[profile] = profile, text
        elif row.field == DEVICE.name:
            owners = self._by_device.setdefault(row.subject, set())
            if profile.get(DEVICE, row.subject).paired_ns:
                owners.add(profile)
            else:
                owners.discard(profile)
            if not owners:
                del self._by_device[row.subject]

"""What is kept of each person who has a pass, as a kind of record.

A profile is made only when there is something to keep, so someone who only connects has none.
"""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from hub.bus import Bus
from hub.errors import HubError, Refusal
from hub.guard import Bucket, LruTable
from hub.people.passes import Pass
from hub.records import Archived, Field, Kind, Record, Records, Retention, Row
from hub.rhythm import SECOND

DAY_NS = 86_400 * SECOND
KEPT_FOR_NS = 365 * DAY_NS
_RENEWED_EVERY_NS = 30 * DAY_NS

# A whole class may begin at once. After that, one address takes years to fill the table.
_NEW_AT_ONCE, _NEW_PER_S = 128, 4 / 86_400
_REMEMBERED_ADDRESSES = 4096


class Word(NamedTuple):
    text: str = ""
    until_ns: int = 0


class Device(NamedTuple):
    """One that has been unpaired is left with these defaults."""

    callsign: str = ""
    protocol: str = ""
    paired_ns: int = 0
    until_ns: int = 0
    """0 is for good."""


CALLSIGN = Field("callsign", "")
SEEN_NS = Field("seen_ns", 0, is_time=True)
FORGOTTEN_NS = Field("forgotten_ns", 0, is_time=True)
"""Each node drops all that was set until then, even if it comes from a node that was down."""
RENEWED_NS = Field("renewed_ns", 0, is_time=True)
"""Keeps an empty profile alive while its pass is in use, so that earlier passes stay ended."""
PAIRING = Field("pairing", Word(), times=("until_ns",))
LESSON = Field("lesson", "")
"""The last that they chose, as Copy's commands."""

# By the pass's number, so that a node that was down cannot bring an earlier one back.
PASS_HASH = Field("pass_hash", "")
# By `Person.device`.
DEVICE = Field("device", Device(), times=("paired_ns", "until_ns"))
# By the sign: how often it has been missed of late, from 0 to 1.
MISSED = Field("missed", 0.0)

FIELDS: tuple[Field[Any], ...] = (
    CALLSIGN,
    SEEN_NS,
    FORGOTTEN_NS,
    RENEWED_NS,
    PAIRING,
    LESSON,
    PASS_HASH,
    DEVICE,
    MISSED,
)
_NEVER_FORGOTTEN: tuple[Field[Any], ...] = (FORGOTTEN_NS, RENEWED_NS, PASS_HASH)


class MoreFields(NamedTuple):
    """What a package above this one keeps in a profile. It is forgotten with the rest."""

    fields: tuple[Field[Any], ...] = ()
    archived: Mapping[str, Retention[Any]] = {}


class Profile(Record):
    """Its id is the person's."""

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing in it for its person to lose."""
        return not self.get(CALLSIGN) and not self.get(SEEN_NS)

    @property
    def latest_pass(self) -> tuple[int, str]:
        """Its number and its hash. The first pass needs no hash, as the id comes from it."""
        hashes = self.each(PASS_HASH)
        return max(((int(n), each) for n, each in hashes.items() if n.isdecimal()), default=(0, ""))

    def has_ended(self, number: int, pass_hash: str) -> bool:
        return self.latest_pass[0] > 0 and self.latest_pass != (number, pass_hash)

    def note_visit(self, callsign: str) -> None:
        if callsign:
            self.set(CALLSIGN, callsign)
        if abs((now_ns := self.clock.now_ns()) - self.get(SEEN_NS)) > DAY_NS:
            self.set(SEEN_NS, now_ns)

    def renew(self) -> None:
        now_ns = self.clock.now_ns()
        if self.each(PASS_HASH) and now_ns - self.used_ns > _RENEWED_EVERY_NS:
            self.set(RENEWED_NS, now_ns)

    def note_pass(self, a_pass: Pass) -> None:
        if a_pass.number:
            self.set(PASS_HASH, a_pass.hash, str(a_pass.number))


class Profiles:
    def __init__(self, bus: Bus, records: Records, more: MoreFields) -> None:
        fields, ids = FIELDS + more.fields, re.compile("[0-9a-f]{32}")
        kind = Kind("person", fields, bus.limits.people, KEPT_FOR_NS, more.archived, ids)
        self.table = records.declare(kind, Profile)
        self.get = self.table.get
        self.watchers: list[Callable[[Profile, set[str]], None]] = []
        """Each gets a profile, and the names of the fields that another node or the disk gave."""
        self.pruners: list[Callable[[Profile], None]] = []
        """Each drops those of a profile's values that are too many."""
        self._clock = bus.clock
        self._allowances: LruTable[str, Bucket] = LruTable(
            _REMEMBERED_ADDRESSES, lambda: Bucket(_NEW_PER_S, _NEW_AT_ONCE)
        )
        self._merged: dict[Profile, set[str]] = {}
        self.table.watchers.append(self._note_row)
        self.table.after_changes = self._act_on_rows
        self.table.prune_held = self._prune

    def make(self, person_id: str, address_group: str | None) -> Profile:
        """Or find. Raises `Refusal` if there are too many. With no group, there is no rate."""
        if profile := self.get(person_id):
            return profile
        if self.table.is_full:
            most = self.table.kind.most
            raise Refusal("people", f"this hub remembers as many people as it allows, {most}")
        if address_group and not self._allowances[address_group].take(self._clock.monotonic_ns()):
            raise Refusal("people", "too many new people from this address; try again tomorrow")
        return self.table.add(person_id)

    def forget(self, profile: Profile) -> None:
        profile.set(FORGOTTEN_NS, max(self._clock.now_ns(), profile.used_ns))
        profile.clear(but=_NEVER_FORGOTTEN)

    def _note_row(self, profile: Profile, row: Row, is_ours: bool) -> None:
        if row.text and not is_ours:
            self._merged.setdefault(profile, set()).add(row.field)

    def _act_on_rows(self) -> None:
        while self._merged:
            profile, names = self._merged.popitem()
            self._prune(profile)
            if FORGOTTEN_NS.name in names and profile.archived_fields:
                self.table.archive.fetch(profile, partial(_drop_forgotten, profile))
            for watcher in self.watchers:
                watcher(profile, names)

    def _prune(self, profile: Profile) -> None:
        for prune in self.pruners:
            prune(profile)
        for number in profile.each(PASS_HASH).keys() - {str(profile.latest_pass[0])}:
            profile.drop(PASS_HASH, number)
        if forgotten_ns := profile.get(FORGOTTEN_NS):
            for field in (each for each in profile.kind.fields if each not in _NEVER_FORGOTTEN):
                for subject in profile.each(field):
                    if profile.changed_at_ns(field, subject) <= forgotten_ns:
                        profile.drop(field, subject)


def _drop_forgotten(profile: Profile, archived: Archived | HubError) -> None:
    """From the disk of a node that was away. If that has failed, the next start tries again."""
    for name, values in () if isinstance(archived, HubError) else archived.items():
        for subject, value in list(values.items()):
            if value.stamp_ns <= profile.get(FORGOTTEN_NS):
                profile.drop_value(name, subject, values.pop(subject))

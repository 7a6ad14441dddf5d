"""Everyone's progress. It follows the person, from robot to robot and from node to node."""

import asyncio
import random
from typing import Any

from hub.bus import Bus, Member
from hub.errors import HubError
from hub.guard import LruTable
from hub.learning.fields import COUNTS, DAY
from hub.learning.material import Material
from hub.learning.path import Path
from hub.learning.progress import Progress
from hub.learning.sitting import Sitting
from hub.learning.tally import sum_days, sum_signs
from hub.learning.views import describe_path, describe_walk
from hub.people import Pass, People, PersonKeeper
from hub.records import Record, Row

_MOST_IN_MEMORY = 2000


class ProgressBook(PersonKeeper):
    """A profile holds it. For someone who has none, their place lasts until the hub stops."""

    def __init__(self, bus: Bus, people: People) -> None:
        self._run, self._clock = bus.run, bus.clock
        self._people, self._table = people, people.profiles.table
        self._unsaved = _Unsaved(people)
        self._progress: LruTable[str, Progress] = LruTable(_MOST_IN_MEMORY, self._of_a_stranger)
        self.sittings: LruTable[Progress, Sitting | None] = LruTable(_MOST_IN_MEMORY, lambda: None)
        """Each person's latest, so that it goes on after a reload."""
        people.keepers.append(self)

    def of(self, member: Member) -> Progress:
        """The same object, until its person is forgotten or gets a profile."""
        profile = self._people.profile_of(member)
        progress = self._progress[key := profile.id if profile else member.person.id]
        if profile and progress.record is not profile:
            self._progress.put(key, progress := Progress(profile, self._run))
        return progress

    def keep(self, member: Member) -> Progress:
        """For when there is something to keep."""
        self._people.keep(member)
        return self.of(member)

    def forget(self, person_id: str, until_ns: int) -> None:
        if progress := self._progress.get(person_id):
            self.sittings.pop(progress)
        self._progress.pop(person_id)

    async def report(self, a_pass: Pass) -> dict[str, Any]:
        """Its fields of `/api/me`. The counts are null if the disk cannot be read."""
        profile = self._table.get(a_pass.person.id)
        if profile is None:
            return {"path": None} | sum_signs([]) | sum_days([])
        try:
            read = self._table.read  # Asked for together, they share one reading of the disk.
            days, counts = await asyncio.gather(read(profile, DAY), read(profile, COUNTS))
            counted = sum_signs(counts.values()) | sum_days(days.values())
        except HubError:
            counted = dict.fromkeys(sum_signs([]) | sum_days([]))
        path = Path(profile)
        return {"path": describe_path(path) if path.has_begun else None} | counted

    def walk(self, a_pass: Pass) -> dict[str, Any]:
        record = self._table.get(a_pass.person.id) or self._of_a_stranger().record
        return describe_walk(path := Path(record), Material(path, random.Random(), self._clock))

    def _of_a_stranger(self) -> Progress:
        return Progress(Record("", self._unsaved), self._run)


class _Unsaved:
    """The keeper of records that belong to no table."""

    def __init__(self, people: People) -> None:
        self.kind, self.clock = people.profiles.table.kind, people.profiles.table.clock

    def note_row(self, record: Record, row: Row, is_ours: bool) -> None:
        """Nobody could ever read the counts, so they are not kept."""
        if row.text and row.field in self.kind.archived:
            record.drop(self.kind.by_name[row.field], row.subject)

    def note_cleared(self, record: Record, field_name: str) -> None:
        """There is no disk to tell."""

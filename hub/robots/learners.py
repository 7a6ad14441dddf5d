"""What Copy goes by for each learner. It follows the person, from room to room."""

from hub.bus import Member
from hub.guard import LruTable
from hub.people import LESSON, MISSED, People, PersonKeeper
from hub.teaching import Learner, Lesson, Mark

_MOST_LEARNERS = 2000


class Learners(PersonKeeper):
    """A profile keeps what must last. For someone who has none, it lasts until the hub stops."""

    def __init__(self, people: People) -> None:
        self._people = people
        self._learners: LruTable[str, Learner] = LruTable(_MOST_LEARNERS, Learner)
        people.keepers.append(self)

    def owner_of(self, member: Member) -> str:
        """The id of the person whose progress this member adds to."""
        profile = self._people.profile_of(member)
        return profile.id if profile else member.person.id

    def learner_of(self, member: Member) -> Learner:
        learner = self._learners[self.owner_of(member)]
        if profile := self._people.profile_of(member):  # Another node may have added to it.
            learner.missed |= profile.each(MISSED)
        return learner

    def record(self, member: Member, mark: Mark, lesson: Lesson) -> None:
        (learner := self.learner_of(member)).record(mark, lesson)
        if profile := self._people.keep(member):
            for sign, share in learner.missed.items():
                if share or profile.get(MISSED, sign):
                    profile.set(MISSED, round(share, 3), sign)

    def note_lesson(self, member: Member, lesson: Lesson, instead_of: Lesson | None) -> None:
        """With `instead_of`, they have not chosen it, so it replaces no other lesson of theirs."""
        profile = self._people.keep(member)
        if profile and (not instead_of or profile.get(LESSON) in ("", instead_of.as_commands())):
            profile.set(LESSON, lesson.as_commands())

    def forget(self, person_id: str, until_ns: int) -> None:
        self._learners.pop(person_id)

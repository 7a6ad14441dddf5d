"""The table of rooms: making and removing them, who may know of them, and their chat."""

import unicodedata
from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache

from hub.bus.room import ChatLine, Joining, Placement, Room, RoomSettings
from hub.errors import Refusal
from hub.guard import Limits
from hub.rhythm import SECOND, Clock

DEFAULT_ROOM = "General"
PUBLIC, PRIVATE = RoomSettings(), RoomSettings(private=True)

# What a line of history costs beyond its text, in the units of `Limits.history_chars`.
_LINE_OVERHEAD = 100


class RoomTable:
    def __init__(
        self,
        clock: Clock,
        limits: Limits,
        fixed: Mapping[str, RoomSettings],
        on_flags_set: Callable[[Room], None],
    ) -> None:
        self._on_flags_set = on_flags_set
        self._clock = clock
        self._limits = limits
        # Whoever happens to be first must not be able to hide the room where everyone starts.
        self.fixed = {DEFAULT_ROOM: PUBLIC, **fixed}
        self.numbered: dict[int, str] = {}
        self.local: list[Callable[[str], bool]] = []
        self.is_secret: Callable[[str], bool] = lambda _text: False
        self.is_hosted: Callable[[str], bool] = lambda _name: False
        """Whether a name is kept for a hosted room, so that no client may ask for it."""
        self._rooms: dict[str, Room] = {}
        self._hosted_count = 0  # They have limits of their own.
        self._by_plain_name: dict[str, dict[Room, None]] = {}
        self._emptied_ns: OrderedDict[Room, int] = OrderedDict()
        self._history_cost: OrderedDict[Room, int] = OrderedDict()
        self._history_total = 0
        self.on_change: Callable[[Room], None] = lambda _room: None
        """Called when a room comes or goes, empties or fills, or its flags or chat change."""
        self.delete_watchers: list[Callable[[Room, ChatLine], None]] = []
        self._deleted: frozenset[int] = frozenset()

    def __iter__(self) -> Iterator[Room]:
        return iter(self._rooms.values())

    def get(self, name: str) -> Room | None:
        return self._rooms.get(name)

    def like(self, name: str) -> list[Room]:
        """The rooms that have this name, ignoring case, spaces and punctuation."""
        return list(self._by_plain_name.get(_plain(name), ()))

    def make_private(self, name: str) -> None:
        """For a room that some other setting treats as private."""
        self.fixed[name] = RoomSettings(True, self.fixed.get(name, PUBLIC).decoder)

    def offer(self, name: str, number: int) -> None:
        self.fixed.setdefault(name, PUBLIC)
        self.numbered[number] = name

    def flags_for_new(self, name: str, wanted: RoomSettings) -> RoomSettings:
        """A slip in typing a private room's name must not put that name in a public list."""
        if wanted.private or not (any(self._names_like(name, True)) or self.is_secret(name)):
            return wanted
        return RoomSettings(True, wanted.decoder)

    def name_like(self, name: str) -> str | None:
        """The room that is meant, ignoring case, spaces and punctuation. Public ones come first."""
        for private in (False, True):
            if names := list(self._names_like(name, private)):
                return name if name in names and not private else names[0]
        return None

    def set_flags(self, room: Room, flags: RoomSettings) -> None:
        """Members from other hubs have no place in a room that becomes private."""
        if flags.private and not room.private:
            room.private = room.flags_are_set = True
            refusal = Refusal("private", "the room is private here")
            for member in [member for member in room.members.values() if member.remote]:
                member.receiver.expel(member, refusal)
        room.decoder, room.flags_are_set = flags.decoder, True
        self.on_change(room)
        self._on_flags_set(room)

    def matches_privacy(self, name: str, flags: RoomSettings) -> bool:
        """Whether another hub's room is ours too. A private room never mixes with a public one."""
        room, fixed = self.get(name), self.fixed.get(name)
        if fixed:
            return fixed.private == flags.private
        if not room and not flags.private and self.is_secret(name):
            return False  # An older hub has made a public room of a code.
        if room and flags.private and not room.private:
            # Two nodes made the room at once. Hiding a public room does less harm than the reverse.
            self.set_flags(room, flags)
        return flags.private or not (room and room.private)

    def is_hidden(self, name: str) -> bool:
        """Whether a name must stay out of public view, even while its room is not in use."""
        if room := self.get(name):
            return not room.public
        return name in self.fixed and self.fixed[name].private

    def is_local(self, name: str) -> bool:
        """Whether a room is kept from peers and links."""
        if self.is_hosted(name):
            return True
        return bool(self.local) and any(matches(name) for matches in self.local)

    def link_refusal(self, name: str) -> Refusal | None:
        why = "this room is this hub's alone, and cannot be linked"
        return Refusal("local", why) if self.is_local(name) else None

    def check_joining(self, joining: Joining) -> None:
        if not joining.remote and self.is_hosted(joining.room):
            raise Refusal("room_name", "names of this form are kept for hosted rooms")
        if joining.link and (refusal := self.link_refusal(joining.room)):
            raise refusal

    def public_names(self) -> list[str]:
        fixed = (name for name, flags in self.fixed.items() if not flags.private)
        return [*fixed, *(room.name for room in self if room.public)]

    def listed(self) -> list[Room]:
        """The public rooms that have members."""
        return [room for room in self if room.members and room.public]

    def enter(self, name: str, flags: RoomSettings | None) -> Room:
        """Find a room, or make it with `flags`. With none, a new room stays hidden."""
        room = self._rooms.get(name) or self._make(name, self.fixed.get(name, flags))
        self._emptied_ns.pop(room, None)
        if not room.members:
            self.on_change(room)
        return room

    def enter_placed(self, placement: Placement) -> Room:
        room = self._rooms.get(placement.room) or self._make(placement.room, PRIVATE)
        room.leads_to, room.is_passing = placement.leads_to, placement.is_passing
        return self.enter(room.name, PRIVATE)

    def restore(self, name: str, flags: RoomSettings, lines: list[ChatLine], age_ns: int) -> None:
        """Bring back a room that had been empty for so long. The oldest must come first."""
        room = self.enter(name, PRIVATE if self.is_secret(name) else flags)
        if room.private or not flags.private:  # The config may since have made it public.
            self.remember(room, lines)
        self.note_if_empty(room)
        if room in self._emptied_ns:
            self._emptied_ns[room] -= age_ns

    def emptied_ns(self, room: Room) -> int | None:
        """When its last member left, unless someone is there."""
        return self._emptied_ns.get(room)

    def note_if_empty(self, room: Room) -> None:
        """Start an empty room's last minutes, if it has anything to keep."""
        if room.members:
            return
        has_flags = room.flags_are_set and (room.private or room.decoder) and not room.hosted
        if (room.history or has_flags) and not room.is_passing:
            room.private, room.flags_are_set = not room.public, True
            self._emptied_ns[room] = self._clock.monotonic_ns()
            self.on_change(room)
        else:
            self._remove(room)

    def remember(self, room: Room, lines: list[ChatLine]) -> None:
        """Add chat to a room's history. If all rooms hold too much, the quietest forgets."""
        known = {line.id for line in room.history}
        room.history += (
            line for line in lines if line.id not in known and line.id not in self._deleted
        )
        del room.history[: max(0, len(room.history) - self._limits.history_messages)]
        cost = sum(len(line.text) + _LINE_OVERHEAD for line in room.history)
        self._history_total += cost - self._history_cost.pop(room, 0)
        self._history_cost[room] = cost
        while self._history_total > self._limits.history_chars:
            quietest, cost = self._history_cost.popitem(last=False)
            self._history_total -= cost
            quietest.history.clear()
            self.on_change(quietest)
        self.on_change(room)

    def set_deleted(self, line_ids: frozenset[int]) -> None:
        """Set which lines of chat are deleted. Another node cannot bring them back."""
        fresh, self._deleted = line_ids - self._deleted, line_ids
        for room in list(self._history_cost) if fresh else ():
            for line in [line for line in room.history if line.id in fresh]:
                room.history.remove(line)
                self.remember(room, [])
                for watcher in self.delete_watchers:
                    watcher(room, line)

    def merge(self, name: str, flags: RoomSettings, lines: list[ChatLine]) -> None:
        """Take in what another node knows of a room, which may be empty."""
        known = self.get(name)
        room = known or self.enter(name, flags)
        ours = {line.id: line for line in room.history}
        theirs = {line.id: line for line in lines if line.id not in self._deleted}
        # Lines with equal stamps keep this order. A long history comes in pieces, oldest first.
        by_id = ours | theirs if ours.keys().isdisjoint(theirs) else theirs | ours
        if len(by_id) > len(room.history):
            room.history.clear()
            self.remember(room, sorted(by_id.values(), key=lambda line: line.stamp_ns))
        if not known:
            self.note_if_empty(room)

    def forget(self, name: str) -> None:
        """Drop a room's chat, so that nothing of it is left once its members have gone."""
        if room := self.get(name):
            room.history.clear()
            self.remember(room, [])
            self.note_if_empty(room)

    def discard(self, room: Room) -> None:
        """Remove an empty room now, with its chat."""
        if self.get(room.name) is room:
            self._remove(room)

    def expire(self) -> None:
        oldest_ns = self._clock.monotonic_ns() - self._limits.empty_room_s * SECOND
        while self._emptied_ns and next(iter(self._emptied_ns.values())) <= oldest_ns:
            self._remove(next(iter(self._emptied_ns)))

    def _names_like(self, name: str, private: bool) -> Iterator[str]:
        """Those in the config first, and then the fullest and oldest."""
        if plain := _plain(name):
            for other, flags in self.fixed.items():
                if flags.private == private and _plain(other) == plain:
                    yield other
            rooms = self.like(name)
            alike = (room for room in rooms if room.flags_are_set and room.private == private)
            yield from (room.name for room in sorted(alike, key=lambda room: -len(room.members)))

    def _make(self, name: str, flags: RoomSettings | None) -> Room:
        if self.is_hosted(name):
            room = Room(name, private=True, hosted=True)
        else:
            self._make_space_for(name)
            known = flags or PUBLIC
            room = Room(name, known.private, known.decoder, flags_are_set=flags is not None)
        self._rooms[name] = room
        self._hosted_count += room.hosted
        self._by_plain_name.setdefault(_plain(name), {})[room] = None
        return room

    def _make_space_for(self, name: str) -> None:
        most_chars = self._limits.room_chars
        if not 0 < len(name) <= most_chars:
            raise Refusal("room_name", f"a room name has 1 to {most_chars} characters")
        if len(self._rooms) - self._hosted_count >= self._limits.rooms:
            oldest = next((room for room in self._emptied_ns if not room.hosted), None)
            if oldest is None:
                raise Refusal("rooms", f"too many rooms: this hub allows {self._limits.rooms}")
            self._remove(oldest)

    def _remove(self, room: Room) -> None:
        del self._rooms[room.name]
        self._hosted_count -= room.hosted
        del (alike := self._by_plain_name[_plain(room.name)])[room]
        if not alike:
            del self._by_plain_name[_plain(room.name)]
        self._emptied_ns.pop(room, None)
        self._history_total -= self._history_cost.pop(room, 0)
        self.on_change(room)


@lru_cache(maxsize=1024)
def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))

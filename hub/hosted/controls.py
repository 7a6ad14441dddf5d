"""What a host can do. Each method takes a request's fields, and says what is wrong with them."""

from dataclasses import dataclass, replace

from hub.admin import NotFound
from hub.errors import ConfigError
from hub.hosted import admission, fields, guests, hosts, meetings, mutes, views
from hub.hosted.fields import ADMITTED, HAND_NS
from hub.hosted.hosting import Hosting
from hub.hosted.requests import Authority, Conflict, Forbidden, read_body
from hub.hosted.room import HostedRoom, Json
from hub.settings import setting

_LONGEST_TITLE = 80


@dataclass(frozen=True, slots=True)
class _NewRoom:
    title: str = setting("Hosted room", "a label")


@dataclass(frozen=True, slots=True)
class _RoomChange:
    title: str | None = setting(None, "a label")
    door: str | None = setting(None, "who walks in", choices=fields.DOORS)
    turn: str | None = setting(None, "a member's id")
    recording: bool | None = setting(None, "start, or stop")
    listed: bool | None = setting(None, "show it on the hub's front page")


@dataclass(frozen=True, slots=True)
class _MemberChange:
    waiting: bool | None = setting(None, "send back, or let in")
    muted: bool | None = setting(None, "mute, or unmute")
    host: bool | None = setting(None, "for the evening")
    hand: bool | None = setting(None, "raise, or lower")


@dataclass(frozen=True, slots=True)
class _NewKey:
    stay: bool = setting(False, "the person who asks remains a host")


class Controls:
    def __init__(self, hosting: Hosting) -> None:
        self._hosting, self._directory = hosting, hosting.directory
        self._bus = hosting.bus

    def make(self, body: Json, household: str | None) -> Json:
        room, key = self._directory.make(_title(read_body(_NewRoom, body).title), household)
        code, number = room.get(fields.CODE), room.get(fields.NUMBER)
        return {"title": room.get(fields.TITLE), "code": code, "number": number, "host_key": key}

    def authority(self, name: str, secret: str) -> tuple[HostedRoom, Authority] | None:
        """What a host key or a page's pass allows in the room that a code or number names."""
        room, keyed = self.find(name), self._directory.by_key(secret)
        if room is None:
            return None
        a_pass = self._hosting.people.read_pass(secret)
        if room is keyed or (a_pass and hosts.holds_key(room, a_pass.person)):
            return room, Authority.KEY
        guest = self._hosting.guests.with_pass(room, secret)
        if room.is_host(guest) and any(entry.guest == guest for entry in room.roster()):
            return room, Authority.EVENING
        return None

    def find(self, name: str) -> HostedRoom | None:
        return self._directory.by_number(name) or self._directory.by_code(name)

    def describe(self, room: HostedRoom) -> Json:
        self._hosting.update(room)
        members = views.members(room, room.roster())
        return views.summary(room, self._bus.clock.now_ns()) | {"members": members}

    def change(self, room: HostedRoom, body: Json, authority: Authority) -> None:
        if "turn" in body and body["turn"] is None:
            body = body | {"turn": ""}
        change = read_body(_RoomChange, {k: v for k, v in body.items() if k != "meeting"})
        if authority < Authority.KEY and body.keys() - {"door", "turn"}:
            raise Forbidden
        title = change.title is not None and _title(change.title)
        if change.turn and self.member(room, change.turn)["waiting"]:
            raise ConfigError("let this member in before you give them the turn")
        meeting = meetings.read_meeting(body["meeting"]) if "meeting" in body else room.meeting
        if change.recording and not room.is_recorded:
            self._hosting.library.check_can_start(room)

        if change.recording is not None:
            self._hosting.recorder.switch(room, change.recording)
        if meeting != room.meeting or (meeting.day and title and title != room.title):
            room.set(fields.MEETING_CHANGES, room.get(fields.MEETING_CHANGES) + 1)
            room.set(fields.MEETING, meeting)
        if change.listed is not None:
            room.set(fields.LISTED, change.listed)
        if title:
            room.set(fields.TITLE, title)
        if change.door:
            self._hosting.update(room)  # So that whoever has just walked in is known to be in.
            admission.change_terms(room, fields.DOOR_TERMS)
            room.set(fields.DOOR, change.door)
        if change.turn is not None:
            room.set(fields.TURN, change.turn)
            for guest in room.each(HAND_NS):
                if change.turn in ("", guest):
                    room.set(HAND_NS, 0, guest)

    def member(self, room: HostedRoom, guest: str) -> Json:
        for row in views.members(room, room.roster()):
            if row["id"] == guest:
                return row
        raise NotFound("there is no such member; they may have left")

    def change_member(self, room: HostedRoom, guest: str, body: Json, by: Authority) -> None:
        change, row = read_body(_MemberChange, body), self.member(room, guest)
        if by < Authority.KEY and change.host is not None:
            raise Forbidden
        if row["has_key"] and (change.waiting or change.muted or change.host is False):
            raise ConfigError("this member has the host's link, and so stays a host")
        if change.waiting and change.host:
            raise ConfigError("a host cannot wait at the door")
        self._apply(room, row, change)

    def change_members(self, room: HostedRoom, body: Json) -> None:
        """Everyone but the hosts. Whoever was sent back has to be let in by name.

        A mute also holds for those who come later.
        """
        change = read_body(_MemberChange, body)
        if change.host is not None:
            raise ConfigError("make hosts one at a time")
        meant = [
            row
            for row in views.members(room, room.roster())
            if not (row["host"] or row["sent_back" if change.waiting is False else "waiting"])
        ]
        for row in meant:
            self._apply(room, row, replace(change, muted=None))
        if change.muted is not None:
            mutes.set_mute_of_all(room, [row["id"] for row in meant], change.muted)

    def change_code(self, room: HostedRoom) -> Json:
        self._hosting.update(room)  # So that whoever has just walked in is known to be in.
        self._directory.change_code(room)
        self._hosting.update(room)  # And so that they keep their place, however soon they leave.
        return {"code": room.get(fields.CODE)}

    def change_key(self, room: HostedRoom, body: Json, secret: str) -> Json:
        """`secret` is what the host who asks has shown."""
        a_pass = self._hosting.people.read_pass(secret)
        holder = a_pass.person if a_pass and hosts.holds_key(room, a_pass.person) else None
        if (stays := read_body(_NewKey, body).stay) and not holder:
            raise ConfigError("stay goes with the pass of someone who has shown the host key")
        if self._hosting.has_node_without_new_keys:
            raise Conflict(
                "an older node of this hub would still take the old key; upgrade it first"
            )
        self._hosting.update(room)
        key = self._directory.change_key(room)
        hosts.end_evening_hosts(room)
        if stays and holder:
            self._hosting.hosts.add(room, holder)
        return {"host_key": key}

    def close(self, room: HostedRoom, is_by_admin: bool = False) -> None:
        self._directory.close(room, is_by_admin)

    def _apply(self, room: HostedRoom, row: Json, change: _MemberChange) -> None:
        guest, now_ns = row["id"], self._bus.clock.now_ns()
        if change.waiting:
            room.set(ADMITTED, fields.SENT_BACK, guest)
            if room.get(fields.TURN) == guest:
                room.set(fields.TURN, fields.HOSTS_ONLY)
        elif change.waiting is False or change.host:
            admission.let_in(room, guest)
            if row["was_in"]:
                room.set(fields.LET_IN_NS, now_ns, guest)
        if change.muted is not None:
            mutes.set_mute(room, guest, change.muted)
        if change.host is not None or change.waiting:
            until_ns = now_ns + guests.KNOWN_FOR_NS if change.host else 0
            room.set(fields.HOST_UNTIL_NS, until_ns, guest)
        if change.hand is not None or change.waiting:
            room.set(HAND_NS, now_ns if change.hand else 0, guest)


def _title(text: str) -> str:
    if not 0 < len(text := text.strip()) <= _LONGEST_TITLE:
        raise ConfigError(f"a title has 1 to {_LONGEST_TITLE} characters")
    return text

"""Turns what an admin asks for into an action, or says what is wrong with it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hub.admin.member_details import member_id
from hub.admin.moderation import Moderation
from hub.admin.targets import has_same_target, new_action_id
from hub.admin.typed_targets import read_address, read_callsign
from hub.bus import Bus, Evidence, Member, Person
from hub.errors import ConfigError, HubError
from hub.guard import AdminAction, Bans, address_group, shared_addresses
from hub.rhythm import SECOND
from hub.settings import build, setting

_MOST_IN_FORCE = 2000
_LONGEST_TEXT = 200
# Long enough to reach every node, and no longer.
_REMOVAL_NS = 10 * SECOND
# Someone who is heard through a peer or a link would be back with the next message about them.
_KEPT_AWAY_S = 600


class NotFound(HubError):
    """What a request names is not there, or has gone."""


class Unconfirmed(HubError):
    """A request would do far more than its admin may think."""


@dataclass(frozen=True, slots=True)
class _BanOrMuteBody:
    """The body of a request to ban or mute."""

    member: str = setting("", "a member's id")
    by: str = setting("", "what of that member's to go by", choices=("address", "callsign"))
    address: str = setting("", "an address or network")
    callsign: str = setting("", "a callsign")
    seconds: float | None = setting(None, "for how long", least=1, most=10**9)
    note: str = setting("", "for other admins, and the log")
    everyone: bool = setting(False, "even if the address is Docker's, and so everyone's")

    def __post_init__(self) -> None:
        if sum(map(bool, (self.member, self.address, self.callsign.strip()))) != 1:
            raise ValueError("give one of member, address and callsign")
        if self.by and not self.member:
            raise ValueError("by goes with member")
        if max(len(self.note), len(self.callsign)) > _LONGEST_TEXT:
            raise ValueError(f"a note or callsign has at most {_LONGEST_TEXT} characters")


class AdminRequests:
    """Each method raises `NotFound`, or `ConfigError` for a request that is wrong."""

    def __init__(self, bus: Bus, moderation: Moderation) -> None:
        self._bus = bus
        self._moderation = moderation

    def ban_or_mute(self, kind: str, fields: dict[str, Any]) -> AdminAction:
        """`kind` is "ban" or "mute"."""
        body = build(_BanOrMuteBody, {k: v for k, v in fields.items() if v is not None}, "", Path())
        if len(self._moderation.of_kind(kind)) >= _MOST_IN_FORCE:
            raise ConfigError(f"there are {_MOST_IN_FORCE} {kind}s already; lift some")
        person = None
        if body.member:
            member = self._member(body.member)
            target = self._target(kind, member, body.by)
            # A guess is enough for a mute, but a ban could shut a neighbour out.
            if "subject" in target or (kind == "ban" and member.person.evidence is Evidence.PASS):
                person = None if self.is_own_robot(member) else member.person
        elif body.address:
            target = {"address": read_address(body.address)}
        else:
            target = {"callsign": read_callsign(body.callsign)}
        if "address" in target and "subject" not in target and not body.everyone:
            _check_not_shared(kind, target["address"])
        lasts_ns = body.seconds and int(body.seconds * SECOND)
        return self._action(kind, lasts_ns, body.note, person, **target)

    def remove(self, identity: str) -> AdminAction:
        member = self._member(identity)
        if member.link and member.link.dialled and member.link.places:
            raise ConfigError("this is a link's own end; mute it, or take it out of the config")
        address, callsign = self._address(member), member.callsign.strip()
        if callsign and not address and not self.is_own_robot(member):
            return self._action("ban", _KEPT_AWAY_S * SECOND, "removed", callsign=callsign)
        return self._action(
            "remove", _REMOVAL_NS, subject=identity, address=address, callsign=callsign
        )

    def lift(self, kind: str, identity: str) -> AdminAction:
        action = self._moderation.actions.get(identity)
        if action is None or action.kind != kind:
            raise NotFound(f"there is no such {kind}")
        return self._action("lift", None, subject=identity)

    def lift_twins(self, action: AdminAction) -> list[AdminAction]:
        """For whoever has been banned or muted twice over."""
        others = (each for each in self._moderation.of_kind(action.kind) if each is not action)
        return [self.lift(each.kind, each.id) for each in others if has_same_target(action, each)]

    def end_session(self, session_id: str) -> AdminAction:
        """As a lift, which every release keeps and passes on. It has no end for a clock to move."""
        return self._action("lift", None, subject=session_id)

    def delete(self, identity: str) -> AdminAction:
        wanted = int(identity, 16)
        for room in self._bus.rooms:
            for line in room.history:
                if line.id == wanted:
                    return self._action("delete", None, subject=identity, callsign=line.callsign)
        raise NotFound("there is no such line of chat")

    def is_own_robot(self, member: Member) -> bool:
        """Anyone on another hub can claim to be a robot."""
        cluster = self._moderation.cluster
        is_on_a_node = cluster is not None and member.origin in cluster.member_details
        return member.is_robot and (not member.remote or is_on_a_node)

    def _target(self, kind: str, member: Member, by: str) -> dict[str, str]:
        address, callsign = self._address(member), member.callsign.strip()
        if kind == "mute" and not by:
            subject = member_id(member.origin)
            return {"subject": subject, "address": address, "callsign": member.callsign}
        if self.is_own_robot(member):
            raise ConfigError("that would hold on every robot of this kind; mute it, or remove it")
        # This machine's address may be a proxy's, and so everyone's.
        by = by or ("address" if address and address_group(address) else "callsign")
        if by == "address" and address:
            return {"address": address_group(address) or address}
        if by == "callsign" and callsign:
            return {"callsign": callsign}
        raise ConfigError(f"this member has no {by} to go by; mute the member itself")

    def _member(self, identity: str) -> Member:
        for member in self._bus.members():
            if member_id(member.origin) == identity:
                return member
        raise NotFound("there is no such member; they may have left")

    def _address(self, member: Member) -> str:
        cluster = self._moderation.cluster
        details = cluster.member_details.get(member.origin) if cluster else None
        return details.address if details else member.address or ""

    def _action(
        self,
        kind: str,
        lasts_ns: float | None,
        note: str = "",
        person: Person | None = None,
        **target: str,
    ) -> AdminAction:
        now_ns = self._bus.clock.now_ns()
        until_ns = now_ns + int(lasts_ns) if lasts_ns else None
        return AdminAction(new_action_id(person), kind, now_ns, until_ns, note=note, **target)


def _check_not_shared(kind: str, network: str) -> None:
    for address in filter(Bans((network,)).covers, shared_addresses()):
        raise Unconfirmed(
            f"{address} is Docker's address, so this would {kind} everyone who comes through it"
        )

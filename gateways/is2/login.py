"""Who a peer is, and what it may send and be sent."""

import hmac
from dataclasses import dataclass

from gateways.is2 import is2_pb2 as pb
from gateways.is2.filters import RoomFilter
from gateways.is2.settings import LEVELS, Is2Settings, PeerTerms
from hub import Refusal

Reason = pb.LoginReply.LoginResultReason


class LoginFailed(Refusal):
    def __init__(self, code: Reason, message: str) -> None:
        name = str(Reason.Name(code)) if code else "login"
        super().__init__(name.lower(), f"{name}: {message}" if code else message)
        self.code = code


@dataclass(frozen=True, slots=True)
class Rights:
    may_send: bool
    receives: tuple[RoomFilter, ...]
    sends: tuple[RoomFilter, ...]
    private_rooms: tuple[str, ...]

    def sends_room(self, room: str, private: bool) -> bool:
        return room in self.private_rooms if private else _all_allow(self.sends, room)

    def accepts_room(self, room: str, private: bool) -> bool:
        return room in self.private_rooms if private else _all_allow(self.receives, room)


def _all_allow(filters: tuple[RoomFilter, ...], room: str) -> bool:
    for each in filters:  # noqa: SIM110  A generator would double the cost, for every tone.
        if not each.allows(room):
            return False
    return True


def passcode(callsign: str) -> int:
    """The APRS passcode. Anyone can compute it."""
    letters = base_callsign(callsign).encode()
    code = 0x73E2
    for at in range(0, len(letters), 2):
        code ^= int.from_bytes(letters[at : at + 2].ljust(2, b"\0"))
    return code & 0x7FFF


def base_callsign(callsign: str) -> str:
    return callsign.partition("-")[0].upper()


def terms_for(settings: Is2Settings, name: str) -> PeerTerms:
    named = (login for login in settings.logins if login.name.upper() == name.upper())
    return next(named, PeerTerms())


def verify(
    settings: Is2Settings, name: str, password: str, certified: tuple[str, ...] | None
) -> pb.VerificationStatus:
    """`certified` holds the callsigns in a certificate that TLS has accepted, if there was one."""
    if certified is None and settings.require_cert:
        raise LoginFailed(pb.LoginReply.CERT_REQUIRED, "this hub needs a client certificate")
    if certified is not None and base_callsign(name) not in map(base_callsign, certified):
        raise LoginFailed(pb.LoginReply.CERT_MISMATCH, f"the certificate is not for {name}")
    secret = terms_for(settings, name).secret or settings.secret
    if secret and hmac.compare_digest(secret.encode(), password.encode()):
        level = pb.MEDIUM
    elif password in ("", "-1"):
        level = pb.NONE
    elif password == str(passcode(name)):
        level = pb.WEAK
    else:
        raise LoginFailed(pb.LoginReply.INVALID_PASSWORD, "wrong secret or passcode")
    return level if certified is None else pb.STRONG


def rights(settings: Is2Settings, terms: PeerTerms, level: int, asked_for: str = "") -> Rights:
    """A name is only a claim. Without a secret or a certificate, its terms can only narrow."""
    is_proved = level >= pb.MEDIUM
    receive, send = [terms.receive or settings.receive], [terms.send or settings.send, asked_for]
    if not is_proved:
        receive.append(settings.receive)
        send.append(settings.send)
    return Rights(
        terms.may_send and level >= LEVELS.index(settings.send_level),
        tuple(RoomFilter(text) for text in receive if text),
        tuple(RoomFilter(text) for text in send if text),
        terms.private_rooms if is_proved else (),
    )

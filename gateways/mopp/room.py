"""The MOPP stations in one room."""

from dataclasses import dataclass, field

from gateways.mopp import codec
from gateways.mopp.codec import Word
from gateways.mopp.commands import Command
from gateways.mopp.incoming import IncomingWords
from gateways.mopp.outgoing import OutgoingWords
from gateways.mopp.serial_numbers import SerialNumbers
from hub import Bucket, Clock, Member, Sender


@dataclass(eq=False, slots=True)
class Station:
    sender: Sender
    member: Member
    allowance: Bucket
    heard_ns: int
    wpm: int
    greeting: bytes
    """The datagram that it joined with, until it sends another word."""
    incoming: IncomingWords = field(default_factory=IncomingWords)
    serials: SerialNumbers = field(default_factory=SerialNumbers)
    may_be_new: bool = False
    """It was let in without a `hi`, so its first one is answered."""
    former_sender: Sender | None = None
    """Where it was before its router seemed to move it. Someone may still be listening there."""

    command: Command | None = None
    """Its last word, if that was a command that it may go on with."""

    def send(self, datagram: bytes) -> None:
        self.sender.send(datagram)
        if self.former_sender:
            self.former_sender.send(datagram)


class MoppRoom:
    def __init__(self, clock: Clock) -> None:
        self.stations: dict[Member, Station] = {}
        self.outgoing: OutgoingWords[Member] = OutgoingWords(clock, self._send)
        self._serial = 0

    def _send(self, source: Member, word: Word) -> None:
        if word.text in (codec.BYE, codec.KEY_HI):  # A station would take it for the hub's.
            return
        self._serial = self._serial % (codec.SERIALS - 1) + 1  # The hub's own words have 0.
        datagram = codec.encode(word, self._serial)
        for member, station in self.stations.items():
            if member is not source:
                station.send(datagram)
            elif station.former_sender:
                station.former_sender.send(datagram)

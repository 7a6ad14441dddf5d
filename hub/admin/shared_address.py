"""Tells the owner when visitors come under Docker's address, and not under their own."""

from hub.bus import Bus, Event
from hub.guard import shared_addresses


def watch_for_shared_addresses(bus: Bus) -> None:
    unseen = set(shared_addresses())

    def note(event: Event) -> None:
        if (address := event.member.address) in unseen:
            unseen.discard(address)
            bus.journal.warn_for_good(
                "visitors share an address",
                f"Visitors come under Docker's address, {address}, so the hub cannot tell them "
                "apart by it. Run the container on the host's network.",
            )

    if unseen:
        bus.watch_presence(note)

"""The one lifecycle that every part of a running hub has, and the one list of those parts."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from hub.errors import HubError
from hub.pace import patient

P = TypeVar("P")
T = TypeVar("T")

TICK_NS = 50_000_000

_STOP_TIMEOUT_S, _CANCEL_TIMEOUT_S = 3, 0.1


class Part:
    """Override only what you need."""

    async def start(self) -> list[str] | None:
        """Return any URLs to show the hub's owner. Raise `HubError` if the hub cannot run."""
        return None

    def tick(self) -> None:
        """Called twenty times a second, for timeouts."""

    def clock_stepped(self, step_ns: int) -> None:
        """The hub's clock has followed a step of the system's. No part has had a tick since."""

    async def stop(self) -> None:
        """Called only if it has started. After three seconds on a PC, it is cancelled."""


class Parts:
    """They start in the order that they were added, and stop in the opposite order."""

    def __init__(self, log_fault: Callable[[str, BaseException], None]) -> None:
        self._log_fault = log_fault
        self._groups: list[list[tuple[str, Part]]] = []
        self._started: list[list[Part]] = []
        self._parts: list[Part] = []

    def add(self, /, *parts: Part, **named: Part) -> None:
        """Those added together stop together. The owner is shown the URLs of each named one."""
        self._groups.append([*(("", part) for part in parts), *named.items()])
        self._parts += (*parts, *named.values())

    def each(self, kind: type[P], call: Callable[[P], T]) -> list[T]:
        """Returns their answers. An exception in one is logged, and costs no other its turn."""
        answers = []
        for part in self._parts:
            if isinstance(part, kind):
                try:
                    answers.append(call(part))
                except Exception as error:
                    self._log_fault(type(part).__name__, error)
        return answers

    async def start(self) -> dict[str, list[str]]:
        """Returns the URLs of each named part. If it raises, `stop` must still follow."""
        urls = {}
        for group in self._groups:
            self._started.append(started := [])
            for name, part in group:
                try:
                    found = await part.start()
                except HubError as error:
                    if not name:
                        raise
                    raise HubError(f"{name}: {error}") from None
                started.append(part)
                if name:
                    urls[name] = found or []
        return urls

    async def stop(self) -> None:
        while self._started:
            if not (group := self._started.pop()):
                continue
            stopping = [asyncio.create_task(self._stop_one(part)) for part in group]
            _, late = await asyncio.wait(stopping, timeout=patient(_STOP_TIMEOUT_S))
            for task in late:
                task.cancel()
            if late:
                await asyncio.wait(late, timeout=patient(_CANCEL_TIMEOUT_S))
            stopped = {id(part) for part in group}  # A plugin's class may define equality.
            self._parts = [part for part in self._parts if id(part) not in stopped]

    async def _stop_one(self, part: Part) -> None:
        try:
            await part.stop()
        except Exception as error:
            self._log_fault(type(part).__name__, error)

"""A running station: what it sends and hears, through one connection after another."""

import asyncio
import os
import queue
import sys
import threading
from contextlib import suppress
from functools import partial

from hub.errors import Disconnected
from hub.guard import printable
from hub.morse import LATIN, Alphabet, spell
from hub.net import Backoff, Client, Heard, HeardChat, HeardKeying, HeardLive, Operator
from hub.rhythm import SECOND, Keying
from hub.sound import ToneScheduler, note_to_announce
from hub.terminal import connecting
from hub.terminal.audio.speaker import Speaker
from hub.terminal.key.keyer import KeyedTone
from hub.terminal.key.text_keyer import TextKeyer
from hub.terminal.lines.keyed_output import KeyedOutput
from hub.terminal.transcript import Transcript

_TICK_S = 0.02
# For the end of a tone that was sounding to leave.
_LAST_TONE_S = 0.1
_REDIAL_S, _MOST_TIMES = 1, 15


class StationSession:
    def __init__(
        self, factory: connecting.ClientFactory, pitch: int, wpm: float, alphabet: Alphabet | None
    ) -> None:
        self.speaker: Speaker | None = None
        self.sidetone: ToneScheduler | None = None
        self.output: KeyedOutput | None = None
        self.ending = threading.Event()
        self._factory, self._clock, self._alphabet = factory, factory.clock, alphabet or LATIN
        self._pitch = pitch
        self._own = Operator("this station", factory.callsign, pitch)
        self._transcript = Transcript(sys.stdout, alphabet)
        self._text_keyer = TextKeyer(wpm, self._alphabet)
        self._typed: queue.Queue[bytes] = queue.Queue(1)
        self._client: Client | None = None  # While it is connected.
        self._announced_ns: int | None = None
        self._stop = asyncio.Event()
        self._error: Exception | None = None

    def end(self, error: Exception | None = None) -> None:
        """The lines go off at once. The connection stays for a moment."""
        self._error = self._error or error
        self.ending.set()
        if self.output:
            self.output.turn_off()
        asyncio.get_running_loop().call_later(_LAST_TONE_S, self._stop.set)

    async def run(self) -> None:
        threading.Thread(target=self._read_typing, daemon=True).start()
        ticking = asyncio.create_task(self._keep_ticking())
        try:
            await self._stay_connected()
        finally:
            ticking.cancel()
        if self._error:
            raise self._error
        self._transcript.finish()

    def keep_clear_of(self, microphone_hz: float) -> None:
        self._own = self._own._replace(pitch=note_to_announce(self._pitch, microphone_hz))

    def send(self, keyed: KeyedTone) -> None:
        (start_ns, end_ns), now_ns = keyed, self._clock.now_ns()
        self._text_keyer.stop_for_key(end_ns or now_ns)
        if start_ns < self._text_keyer.end_ns:  # As on any memory keyer, that touch only breaks in.
            return
        is_new, self._announced_ns = start_ns != self._announced_ns, start_ns
        # A paddle's element is announced too, or over a slow network it would pass for a hand's.
        if self._client and (is_new or end_ns is None):
            self._client.key_down(self._own, start_ns, 0 if is_new else now_ns - start_ns)
        if end_ns is not None:
            self._key(Keying((start_ns, end_ns)))

    async def _stay_connected(self) -> None:
        backoff, told = Backoff(_REDIAL_S, _MOST_TIMES), ""
        while not self._stop.is_set():
            client, began_ns = self._factory.client(self._hear, self._hear), self._clock.now_ns()
            try:
                await connecting.while_connected([client], partial(self._use, client), self._stop)
            except Disconnected as error:
                if str(error) != told or self._client:
                    connecting.warn(f"{error}; trying again")
                told = str(error)
            self._client = None
            if self.output:
                self.output.turn_off()
            with suppress(TimeoutError):
                wait_s = backoff.next_s((self._clock.now_ns() - began_ns) / SECOND)
                await asyncio.wait_for(self._stop.wait(), wait_s)

    async def _use(self, client: Client) -> None:
        self._client = client
        url = connecting.shown_url(self._factory.url)
        print(printable(f"On the air at {url}"), file=sys.stderr, flush=True)
        await asyncio.Event().wait()

    def _hear(self, heard: Heard | HeardLive) -> None:
        lag_ns = (self._client and self._client.round_trip_ns) or 0
        for listener in (self.output, self.speaker):
            if listener and not self.ending.is_set():
                listener.hear(heard, lag_ns)
        if isinstance(heard, HeardKeying):
            self._transcript.hear(heard.operator, heard.keying, self._clock.now_ns())
        elif isinstance(heard, HeardChat):
            self._transcript.chat(heard.operator, heard.text)

    def _key(self, keying: Keying) -> None:
        self._transcript.hear(self._own, keying, self._clock.now_ns())
        if self._client:
            self._client.key(self._own, keying)

    async def _keep_ticking(self) -> None:
        try:
            while True:
                await asyncio.sleep(_TICK_S)
                if self._client and not self.ending.is_set():
                    self._key_typing()
                self._transcript.advance(self._clock.now_ns())
        except Exception as error:  # Such as a pipe that has been closed.
            self.end(error)

    def _key_typing(self) -> None:
        if not self._text_keyer and not self._typed.empty():
            words, unknown = spell(self._typed.get().decode(errors="replace"), self._alphabet)
            self._text_keyer.add([[code for _, code in word] for word in words])
            if signs := "".join(dict.fromkeys(each.character for each in unknown)):
                connecting.warn(f"there is no Morse for {signs!r}, so it was left out")
        for keying in self._text_keyer.due(self._clock.now_ns()):
            self._key(keying)
            for tone in keying.tones():
                if self.sidetone:
                    self.sidetone.play("typed", self._own.pitch, *tone)

    def _read_typing(self) -> None:
        """Unbuffered, as Python aborts at exit if this thread is holding sys.stdin's lock."""
        with suppress(OSError), open(os.dup(sys.stdin.fileno()), "rb", buffering=0) as lines:
            while line := lines.readline(65_536):
                self._typed.put(line)

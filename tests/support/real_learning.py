"""A learner's side of the wire, for a plain socket or a page, and data of someone's past weeks."""

import asyncio
import json
import shutil
import sqlite3
import time
from contextlib import closing

from tests.support import packets
from tests.support.clock import MS, SECOND, ManualClock
from tests.support.learning import DAY_S, ModelledMemory, Pupil, signs_in, sit_as_modelled
from tests.support.people import real_page
from tests.support.practice import PracticeBench
from tests.support.process import until
from tests.support.state import topics_after


class Follower:
    """Follows the topic `learn`, and the tones that have come since its prompt."""

    def __init__(self, messages):
        self.messages, self._read, self._topics = messages, 0, {}
        self._tones, self.posed_ms, self._number = [], 0, None

    @property
    def state(self):
        for message in self.messages[self._read :]:
            if "State" in message or "Changes" in message:
                self._topics = topics_after([{"State": self._topics}, message])
            number = (self._topics.get("learn") or {}).get("prompt", {}).get("number")
            if number != self._number or "room" in message.get("State", ()):
                self._tones, self.posed_ms, self._number = [], message["Timestamp"], number
            if message.get("Callsign") == "Learn robot" and "Down" not in message:
                self._tones += packets.vail_tones(message)
        self._read = len(self.messages)
        return self._topics.get("learn") or {}

    @property
    def prompt(self):
        return self.state.get("prompt")

    @property
    def tones(self):
        return self.state and self._tones

    async def listen(self):
        """The prompt and its signs, once it has been heard and may be answered."""
        prompt = await until(lambda: self.prompt)
        ends_ms = prompt["heard_at_ms"]
        await asyncio.sleep(max(ends_ms, self.posed_ms + 320) / 1000 - time.time())
        if prompt["shown"] or prompt["drill"] == "note":
            return prompt, prompt["shown"]

        def heard():
            return self.tones and self.tones[-1][1] > (ends_ms - 10) * MS and self.tones

        return prompt, signs_in(await until(heard))

    async def gone_on_from(self, prompt):
        await until(lambda: self.state and (self.prompt or {}).get("number") != prompt["number"])


class SocketPupil(Follower):
    @classmethod
    async def join(cls, world, hub, name="ANN", **hello):
        browser = await real_page(world, hub, name, "Learn", **hello)
        (self := cls(browser.messages)).browser = browser
        await until(lambda: self.state)
        return self

    async def do(self, what, **more):
        await self.browser.send(Command={"learn": {"do": what, **more}})

    async def go_on(self, how="".join):
        prompt, signs = await self.listen()
        await self.do("answer", number=prompt["number"], text=how(signs))
        await self.gone_on_from(prompt)
        return prompt, "".join(signs)


def follow(page):
    """Call it before the page enters the learner's room."""
    follower = Follower(messages := [])

    def listen(socket):
        socket.on("framereceived", lambda data: messages.append(json.loads(data)))

    page.on("websocket", listen)
    return follower


def write_past_weeks(folder, days, name="ANN", change=lambda pupil: None):
    """A data folder in which a modelled learner has sat on most days, up to yesterday."""
    gym = PracticeBench(clock=ManualClock(time.time_ns() - days * DAY_S * SECOND))
    memory = ModelledMemory(3, gym.clock)
    for day in range(days):
        began_ns = gym.clock.now_ns()
        if day % 7 not in (2, 5) or day == days - 1:
            pupil = Pupil(gym, name, step_s=0.25)
            hand = {"wpm": 10 + day / 5, "dah": 4.4 - day / 25, "stretch": 1.7 - day / 50}
            sit_as_modelled(pupil, memory, hand)
            if day == days - 1:
                change(pupil)
            gym.bus.leave(pupil.member), gym.run(1)
        gym.clock.advance_to(began_ns + DAY_S * SECOND)
    folder.mkdir()
    shutil.copy(packets.DATA / "database-3/hub.db", folder)
    with closing(sqlite3.connect(folder / "hub.db")) as database, database:
        database.execute("DROP TABLE IF EXISTS records_person")
        database.execute(
            "CREATE TABLE records_person "
            "(record, field, subject, stamp_ns, value, PRIMARY KEY (record, field, subject))"
        )
        for statement in ("chat", "rooms", "orders", "totals WHERE kind = 'person'"):
            database.execute(f"DELETE FROM {statement}")
        rows = gym.hub.people.profiles.get(pupil.a_pass.person.id).rows()
        database.executemany("INSERT INTO records_person VALUES (?, ?, ?, ?, ?)", rows)
    return folder

"""Someone who practises with the robots, on the manual clock."""

from itertools import pairwise

from hub import Keyed, Keying, Said
from tests.support import fists
from tests.support.bench import Bench, Recorder
from tests.support.clock import MS, SECOND
from tests.support.rhythm import CODES, PROSIGNS, tones_of

SIGNS = {code: sign for sign, code in (CODES | PROSIGNS).items()}


def text_of(tones):
    """Read a machine's keying, without the decoder under test."""
    gaps = [down - up for (_, up), (down, _) in pairwise(tones)]
    dit = min([up - down for down, up in tones] + gaps)
    between = min((gap for gap in gaps if gap > 2 * dit), default=0)
    marks = ""
    for (down, up), gap in zip(tones, [*gaps, 0], strict=True):
        marks += ".-"[up - down > 2 * dit]
        marks += "" if gap < 2 * dit else " " if gap < 1.6 * between else "/"
    words = [word.split() for word in marks.split("/")]
    return " ".join("".join(SIGNS.get(code, "*") for code in word) for word in words)


class PracticeBench(Bench):
    def __init__(self, seed=0, clock=None, **settings):
        super().__init__(clock=clock, practice=settings)
        self.gateways["practice"].robots.supplies.rng.seed(seed)

    def person(self, room, callsign="N0CALL", **more):
        return Person(self, room, callsign, **more)

    def robots(self):
        return sorted(each.room.name for each in self.bus.members() if each.is_robot)


class Person(Recorder):
    def __init__(self, gym, room, callsign, **more):
        super().__init__(gym.bus)
        self.ever_heard, self.times_told = [], 0
        self.gym, self.member = gym, self.join(room, callsign=callsign, **more)
        gym.run(1)

    def deliver(self, event):
        super().deliver(event)
        if isinstance(event, Keyed) and event.member.is_robot:
            self.ever_heard += event.keying.tones()
        self.times_told += isinstance(event, Said) and event.member.is_robot

    def key(self, text, wpm=20, **more):
        return self.key_tones(tones_of(text, wpm, self.gym.clock.now_ns(), **more))

    def key_tones(self, tones, step_s=0.05):
        """Each as it ends."""
        self.events.clear()
        for tone in tones:
            while self.gym.clock.now_ns() < tone[1]:
                self.gym.run(step_s, step_s)
            self.bus.key(self.member, Keying(tone))
        return tones

    def type(self, text):
        self.events.clear()
        self.bus.say(self.member, text)

    def keyings(self):
        return [event.keying for event in self.of(Keyed) if event.member.is_robot]

    def heard(self):
        return [tone for keying in self.keyings() for tone in keying.tones()]

    def overlaps_s(self, tones):
        """For each of these tones that found the robot keying, how long it went on after."""
        heard, found = self.ever_heard, []
        for (_, up), (_, next_up) in pairwise([*tones, (0, tones[-1][1] + SECOND)]):
            near = min(next_up, up + 2 * SECOND)
            if ends := [end for start, end in heard if start < near and end > up - SECOND]:
                found.append((max(ends) - up) / SECOND)
        return found

    def told(self):
        return [event.line.text for event in self.of(Said) if event.member.is_robot]

    def until(self, condition, seconds=900, step_s=0.05):
        for _ in range(round(seconds / step_s)):
            if result := condition():
                return result
            self.gym.run(step_s, step_s)
        raise AssertionError(f"gave up; the robot said {self.told()}")

    def reply(self):
        """Wait for the robot to key and then chat, and return what it keyed."""
        self.until(lambda: self.events and isinstance(self.events[-1], Said) and self.heard())
        return text_of(self.heard())

    def over(self, text, **more):
        self.key(text, **more)
        return self.reply()


def rough_fist(rng):
    """Keys text in one hand: uneven, with its own dah, weighting and spacing."""
    wpm, jitter, weight = rng.uniform(8, 30), rng.uniform(0.14, 0.22), rng.uniform(-0.25, 0.25)
    style = {"dah": rng.uniform(2.5, 4.2), "stretch": rng.uniform(0.9, 1.8)}
    more_ns = round(weight * 1200 / wpm) * MS

    def tones(text, start_ns):
        keyed = tones_of(text, wpm, start_ns + SECOND, wobble=fists.wobble(rng, jitter), **style)
        return [(down, up + more_ns) for down, up in keyed]

    return tones

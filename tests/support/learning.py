"""Someone who learns on the page, on the manual clock, and a model of a learner's memory."""

import random
from itertools import pairwise

from hub.people import Pass
from tests.support.clock import MS, SECOND
from tests.support.fists import wobble
from tests.support.people import ROUTER, pass_of
from tests.support.practice import SIGNS, Person
from tests.support.rhythm import CODES

DAY_S = 86_400
AS_READ = {".-.-.": "+", "-...-": "=", "-.--.": "(", ".-...": "<AS>", "-...-.-": "<BK>"}
AS_READ |= {"...-.-": "<SK>", "........": "<HH>", "-....-": "-"}
KOCH = "KMURESNAPTLWI.JZ=FOY,VG5/Q92H38B?47C1D60X"


def signs_in(tones):
    """Read the robot's keying at 15 to 25 WPM, without the decoder under test."""
    marks = ""
    for (down, up), (next_down, _) in pairwise([*tones, (tones[-1][1], 0)]):
        marks += ".-"[up - down > 120 * MS] + " " * (next_down - up > 120 * MS)
    return [AS_READ.get(code) or SIGNS.get(code, "*") for code in marks.split()]


class Pupil(Person):
    """It sees the state that a page would, and sends a page's commands."""

    def __init__(self, gym, name="ANN", room="Learn", step_s=0.05):
        self.a_pass, self.step_s = Pass.read(pass_of(name)), step_s
        super().__init__(gym, room, name, address=ROUTER, person=self.a_pass.person)

    @property
    def state(self):
        return self.gym.hub.topics.of(self.member.room)["learn"].value

    @property
    def prompt(self):
        return self.state.get("prompt")

    @property
    def path(self):
        return self.gym.hub.progress.of(self.member).path

    def do(self, what, **more):
        self.events.clear()
        self.ever_heard.clear()
        self.gym.hub.topics.command(self.member, "learn", {"do": what, **more})

    def listen(self):
        """The signs of the prompt, once they have been heard."""
        if self.prompt["drill"] == "note":
            return []
        if shown := self.prompt["shown"]:
            self.gym.run(0.5 + len(shown), 0.5)
            return shown
        robot = next(each for each in self.member.room.members.values() if each.is_robot)
        voice = robot.receiver._voices[robot]
        self.until(lambda: not voice.is_busy, step_s=self.step_s)
        return signs_in(self.heard())

    def answer(self, text, after_s=0.5):
        self.gym.run(after_s, after_s)
        self.do("answer", number=self.prompt["number"], text=text)

    def key_answer(self, text, **hand):
        """Returns how long after its last tone the next prompt came, in seconds."""
        number = self.prompt["number"]
        self.gym.run(0.5)
        ends_ns = self.key(text, **hand)[-1][1]
        self.events.clear()
        self.until(lambda: (self.prompt or {}).get("number") != number, 30)
        return (self.gym.clock.now_ns() - ends_ns) / SECOND

    def go_on(self, how="".join, after_s=0.5):
        """Hear one prompt, and answer what `how` makes of its signs. Returns both."""
        prompt, signs = self.prompt, self.listen()
        self.answer("".join(signs) if prompt["shown"] else how(signs), after_s)
        return prompt, "".join(signs)

    def sit(self, how="".join, after_s=1.0):
        """A whole sitting. Returns each prompt with its text."""
        self.do("begin")
        asked = []
        while self.prompt:
            asked.append(self.go_on(how, after_s))
        return asked


def _edits(code, other):
    row = list(range(len(other) + 1))
    for at, mark in enumerate(code, 1):
        before, row = row, [at]
        for place, theirs in enumerate(other):
            row.append(min(before[place] + (mark != theirs), before[place + 1] + 1, row[-1] + 1))
    return row[-1]


class ModelledMemory:
    """It forgets, and takes a sign for one that sounds like it. It is no real person's.

    Being told what a sign was teaches as much in a group as alone, so it favours neither way.
    """

    def __init__(self, seed, clock):
        self.rng, self.clock = (rng := random.Random(seed)), clock
        ability = 0.05 * 6 ** rng.random()  # The quickest learn six times as fast as the slowest.
        self.rates = {sign: ability * rng.uniform(0.5, 1.5) for sign in KOCH}
        self.slips = rng.uniform(0.005, 0.02)
        self.known = {}  # Its strength, its half-life in days, and when it was last told.
        alike = [(a, b) for a in KOCH for b in KOCH if a < b and _edits(CODES[a], CODES[b]) == 1]
        self.swaps = {pair: rng.uniform(0.25, 0.45) for pair in rng.sample(alike, 6)}

    def recall(self, sign):
        strength, half_life, told_ns = self.known.get(sign, (0, 1, 0))
        return strength * 0.5 ** ((self.clock.now_ns() - told_ns) / (DAY_S * SECOND) / half_life)

    def chance(self, sign):
        """That it would be named rightly now, with no guessing."""
        chance = self.recall(sign) * (1 - self.slips)
        for _, swapped in self._rivals(sign):
            chance *= 1 - swapped
        return chance

    def hear(self, sign, offered=None):
        if sign not in self.rates:  # A prosign is no part of the measure.
            return sign
        if self.rng.random() < self.recall(sign) * (1 - self.slips):
            return next((r for r, share in self._rivals(sign) if self.rng.random() < share), sign)
        others = [each for each in offered or self.known or [sign] if each in self.rates]
        likeness = [0.4 ** max(_edits(CODES[sign], CODES[each]), 1) for each in others]
        return self.rng.choices(others, likeness)[0]

    def be_told(self, sign, copied=""):
        if sign not in self.rates:
            return
        strength, half_life, _ = self.known.get(sign, (0, 2, 0))
        recall, rate = self.recall(sign), self.rates[sign]
        # What had begun to fade gains most by being practised.
        faded = 1 - recall / strength if strength else 0
        half_life = half_life * (1 + 4 * faded) + rate
        self.known[sign] = recall + rate * (1 - recall), half_life, self.clock.now_ns()
        if (pair := tuple(sorted((sign, copied)))) in self.swaps:
            self.swaps[pair] *= 1 - rate

    def _rivals(self, sign):
        pairs = ((pair, share) for pair, share in self.swaps.items() if sign in pair)
        return [(r, share) for pair, share in pairs if (r := pair[pair[0] == sign]) in self.known]


def sit_as_modelled(pupil, memory, hand=None):
    """Returns how many items it heard, and how many signs. With no `hand`, it skips the keying."""
    pupil.do("begin")
    items = signs_heard = 0
    while prompt := pupil.prompt:
        signs = pupil.listen()
        copied = signs if prompt["shown"] else [memory.hear(s, prompt["only"]) for s in signs]
        if hand and prompt["drill"] == "send" and all(sign in CODES for sign in signs):
            pupil.key_answer("".join(signs), **hand, wobble=wobble(memory.rng, 0.08))
        else:
            pupil.answer("".join(copied), 0.4 + 0.6 * len(signs) if signs else 4)
        for sign, instead in zip(signs, copied, strict=True):
            memory.be_told(sign, instead)
        is_item = bool(signs) and not prompt["is_correction"]
        items, signs_heard = items + is_item, signs_heard + len(signs)
    return items, signs_heard

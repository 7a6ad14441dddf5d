"""Seeded learners, who hold a contact with the robot as untidily as people do."""

import random
import re
from string import ascii_uppercase
from typing import NamedTuple

from tests.support import fists
from tests.support.clock import MS, SECOND
from tests.support.practice import PracticeBench, rough_fist
from tests.support.rhythm import tones_of

PREFIXES = "K W N G DL VE JA EI 9A 2E KB OE M"
NAMES = "AL ED BOB DAN ANN SUE IAN JO MARIA DENNIS KEN TOM HANS YUKI RAY OTTO TESS ESTHER KARL"
PLACES = ["YORK", "LEEDS", "NEW YORK", "AUSTIN TX", "NR BERN", "OSAKA"]
# Each line is one way to say it. A part in brackets may be left out.
CQS = """
    CQ CQ [CQ] DE {call} {call} [{call}] [PSE] K
    CQ [CQ] {call} {call} K
    CQ DX [CQ DX] DE {call} {call} [<AR>] K
    CQ DE {call} CQ DE {call} [K]
"""
BRIEF_CQS = """
    CQ POTA [CQ POTA] [DE] {call} {call} K
    CQ SOTA DE {call} {call} [SOTA] K
    CQ TEST [DE] {call} {call} [TEST]
"""
ANSWERS = """
    Q0BOT [Q0BOT] DE {call} {call} [K]
    {call} {call} [K]
    Q0BOT DE {call} {call} <KN>
    DE {call} {call} <AR>
"""
OPENINGS = """
    [Q0BOT DE {call}] [R] [GM] [DR OM] [TNX FER CALL]
    [<BK>] [R R] [GE] [TNX]
"""
REPORTS = """
    UR RST [IS] {rst} [{rst}]
    [UR] {rst} {rst}
    RST {rst}
"""
THEIR_NAMES = """
    [MY] NAME [HERE] [IS] {name} [{name}]
    OP [HR] [IS] {name} {name}
    OP HERE {name} {name}
"""
THEIR_PLACES = """
    QTH [IS] {place} [{place}]
"""
SMALL_TALK = """
    RIG [HR] [IS] FT817 [PWR 5W] [ES ANT DIPOLE]
    WX [HR] SUNNY [TEMP 21C]
    WX RAIN ES COLD
    AGE 73
"""
HANDOVERS = """
    [HW?] K
    [SO] HW CPY? [Q0BOT DE {call}] <KN>
    <BK>
    BTU [K]
"""
REQUESTS = ["AGN?", "PSE AGN K", "?", "NAME?", "PSE RPT QTH K", "QRS PSE", "UR RST AGN? <BK>"]
GOODBYES = """
    [R] [TNX FER QSO] [HPE CU AGN] 73 [Q0BOT DE {call}] <SK>
    TU 73 [K]
    [FB] TNX 73 ES GL [E E]
"""


class Outcome(NamedTuple):
    is_right: bool
    """The robot said goodbye with the callsign, and the name if it was given one."""
    ended_early: bool
    overlap_s: float
    """The longest that the robot went on after a tone of the learner's had reached it."""
    was_interrupted: bool
    log: list[str]


class Learner:
    """They repeat what the robot asks for, but do not notice if it comes back wrong."""

    def __init__(self, seed, is_rough):
        rng = self.rng = random.Random(seed)
        suffix = "".join(rng.choices(ascii_uppercase, k=rng.randint(2, 3)))
        self.facts = {
            "call": f"{rng.choice(PREFIXES.split())}{rng.randint(0, 9)}{suffix}",
            "name": rng.choice(NAMES.split()),
            "place": rng.choice(PLACES),
            "rst": rng.choice(["599", "5NN", "579", "57N", "339"]),
        }
        self.wpm = 5 + seed % 26
        is_farnsworth = self.wpm >= 15 and rng.random() < 0.3
        self.style = {
            "dah": rng.uniform(2.7, 3.6),
            "stretch": rng.uniform(2, 5) if is_farnsworth else rng.uniform(1, 1.5),
            "wobble": fists.wobble(rng, rng.uniform(0.02, 0.12)),
        }
        self.rough = rough_fist(rng) if is_rough else None

    def say(self, forms):
        form = self.rng.choice(forms.strip().splitlines())
        form = re.sub(r"\[(.*?)\]", lambda part: part[1] * (self.rng.random() < 0.6), form)
        return " ".join(form.format(**self.facts).split())

    def exchange(self):
        parts = [self.say(each) for each in (REPORTS, THEIR_NAMES, THEIR_PLACES)]
        parts += [self.say(SMALL_TALK)] * (self.rng.random() < 0.4)
        self.rng.shuffle(parts)
        between = self.rng.choice([" ", " = ", " ES "])
        return f"{self.say(OPENINGS)} {between.join(parts)} {self.say(HANDOVERS)}"

    def with_slips(self, text):
        rng, words = self.rng, []
        for word in text.split():
            if word.isalnum() and len(word) > 1 and rng.random() < 0.06:
                at = rng.randrange(1, len(word))
                slip = word[:at] + rng.choice(ascii_uppercase.replace(word[at], ""))
                words += [
                    slip + word[at + 1 :] * rng.randint(0, 1),
                    rng.choice(["<HH>", "<HH>", "?"]),
                ]
            words.append(word)
        return words

    def tones(self, words, at_ns):
        """With pauses for thought between words, and shorter ones at the chart inside them."""
        if self.rough:
            return self.rough(" ".join(words), at_ns)
        rng, tones = self.rng, []
        space_ns = self.style["stretch"] * 1200 * MS / self.wpm
        for word in words:
            for sign in re.findall(r"<\w+>|.", word):
                tones += tones_of(sign, self.wpm, at_ns, **self.style)
                gap_ns = 3 * space_ns * self.style["wobble"]()
                is_lost = rng.random() < 0.01
                at_ns = tones[-1][1] + round(rng.uniform(2, 5) * SECOND if is_lost else gap_ns)
            is_thinking, gap_ns = rng.random() < 0.07, 7 * space_ns * self.style["wobble"]()
            at_ns = tones[-1][1] + round(rng.uniform(3, 10) * SECOND if is_thinking else gap_ns)
        return tones


def seeded_contact(seed, is_rough=False):
    """A rough fist has 14 to 22% of jitter, and neither slips nor pauses."""
    learner, person = Learner(seed, is_rough), PracticeBench(seed).person("Contact", "GUEST")
    rng, log, overlaps = learner.rng, [], []

    def over(text):
        words = text.split() if is_rough else learner.with_slips(text)
        tones = person.key_tones(learner.tones(words, person.gym.clock.now_ns() + SECOND))
        overlaps.extend(person.overlaps_s(tones))
        meanwhile = person.times_told
        person.until(lambda: person.times_told > meanwhile, step_s=0.25)
        log.extend([" ".join(words), *person.told()])
        return re.search("I sent “(.*)”", log[-1])[1].split()

    is_brief, is_answering = seed % 5 == 0, seed % 5 == 1
    if is_answering:
        person.reply()
    reply = over(learner.say(BRIEF_CQS if is_brief else ANSWERS if is_answering else CQS))
    to_say = [learner.say(REPORTS) + " <BK>" if is_brief else learner.exchange()]
    to_say.insert(rng.randint(0, 1), rng.choice(REQUESTS) * (rng.random() < 0.5))
    last, goodbye_at = "", None
    for _ in range(12):
        if "<SK>" in reply:
            break
        if "QRZ?" in reply:
            text = learner.say("DE {call} {call} K")
        elif "NAME?" in reply and not any(to_say):
            text = learner.say("[NAME] {name} {name} K")
        elif "AGN?" in reply and last:
            text = last
        elif not (text := next(filter(None, to_say), "")):
            text, goodbye_at = learner.say(GOODBYES), goodbye_at or len(log)
        to_say = [each for each in to_say if each != text]
        reply = over(last := text)
    wanted = {"<SK>", learner.facts["call"], *[learner.facts["name"]] * (not is_brief)}
    ended_early = any(re.search("I sent “.*<SK>", line) for line in log[:goodbye_at])
    return Outcome(wanted <= set(reply), ended_early, max(overlaps, default=0), bool(overlaps), log)

"""Plays an over back, and puts its measures into words."""

from gateways.practice.echo.measures import advise, farnsworth_of, measure
from gateways.practice.robot import Robot, Supplies
from gateways.practice.sending import Speed
from gateways.practice.understanding import LONGEST_PAUSE_NS, Ending, Over
from hub import SECOND, Member

_ASKS_FOR_REPORT = "HW?"
_SHOWN_SIGNS = 300
# Each measure, as it is said and as it is keyed.
_FORMS = {
    "wpm": ("{:.1f} WPM", "{:.0f} WPM"),
    "dah": ("dahs {:.1f} dits (3 is standard)", "DAH {:.1f}"),
    "weight": ("weighting {:.0f}% (50)", "WT {:.0f}"),
    "letter_gap": ("letter spacing {:.1f} (3)", "LTR {:.1f}"),
    "word_gap": ("word spacing {:.1f} (7)", "WORD {:.1f}"),
}


class Echo(Robot):
    greeting = (
        "Key a few words and stop. I play them back as you keyed them, and say how your fist "
        "measures. Key HW? to hear that in Morse."
    )
    longest_over_ns = 180 * SECOND
    resumes_within_ns = LONGEST_PAUSE_NS

    def __init__(self, supplies: Supplies, member: Member) -> None:
        super().__init__(supplies, member)
        self._reports: dict[Member, str] = {}

    def ending_of(self, over: Over) -> Ending:
        """Any text will do here, so it need not end as an over does."""
        ending = super().ending_of(over)
        return Ending.LIKELY if ending is Ending.UNSURE and len(over.letters) > 1 else ending

    def answer(self, person: Member, over: Over) -> None:
        if over.text.replace(" ", "") == _ASKS_FOR_REPORT and person in self._reports:
            self.transmitter.key(self._reports[person], Speed.within_range(over.wpm, over.wpm))
            return
        self.transmitter.replay(over.keyings)
        if not over.text:
            self.transmitter.say("I could read nothing in that.")
            return
        fist = measure(over)
        known = [(forms, value) for name, forms in _FORMS.items() if (value := getattr(fist, name))]
        said = ", ".join(form.format(value) for (form, _), value in known)
        keyed = [form.format(value) for (_, form), value in known]
        if speed := farnsworth_of(fist):
            said += f". That is Farnsworth spacing, {speed.wpm:.0f}/{speed.overall:.0f}"
            keyed.append(f"FARNSWORTH {speed.wpm:.0f}/{speed.overall:.0f}")
        if advice := advise(fist, is_readable="*" not in over.text):
            keyed += ["=", advice.keyed]
            more = advice.said
        elif over.has_no_timing:
            more = "Your keyer sends words and a speed, so there is no more to measure."
        else:
            more = "Key a few words, with dits and dahs in them, and I can measure more."
        cut = " That was more than I can hold, so I played only its start." * over.is_cut
        text = over.text[:_SHOWN_SIGNS] + "…" * (len(over.text) > _SHOWN_SIGNS)
        self.transmitter.say(f"{person.callsign or 'You'} sent “{text}”: {said}. {more}{cut}")
        self._reports[person] = " ".join(keyed)

    def person_left(self, person: Member) -> None:
        self._reports.pop(person, None)

"""Echo: plays an over back, and says how it measures."""

from gateways.practice.measures import advise, measure
from gateways.practice.receiving import Over
from gateways.practice.robot import Robot
from gateways.practice.sending import Speed
from hub import Member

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

    def begin(self) -> None:
        self._reports: dict[Member, str] = {}

    def is_whole(self, over: Over) -> bool:
        return not over.has_no_timing or over.text.endswith((" K", "?"))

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
        if advice := advise(fist):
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

"""Puts a sitting's prompts to the one person in its room, and takes their taps, text or keying."""

from collections.abc import Callable, Iterable
from functools import partial

from hub.bus import Evidence, Member, Room
from hub.errors import Refusal
from hub.learning import Answer, Drill, Path, Progress, Prompt, Sitting, Stage
from hub.rhythm import MS, SECOND
from hub.robots.learn import controls
from hub.robots.learn.answers import KeyedAnswers, ending_of
from hub.robots.learn.commands import Command, Then, command_in
from hub.robots.robot import Robot, Supplies
from hub.state import Json
from hub.teaching import (
    SIGN,
    Ending,
    Job,
    Over,
    Speed,
    as_read,
    mark_copy,
    understand,
)

_LONGEST_ANSWER = 40
_BEGINS_AFTER_S = 2
_KNOWN_BEFORE_END_NS = 200 * MS  # A sign may be known from the start of its last dah.
_QUICKEST_NS = 300 * MS  # Any sooner, and it was a double tap on the prompt before.
_WRONG = "<HH>"
_AFTERWARDS = {
    Stage.CONTACT: ("Now go to the room Contact, and call CQ there.", "QSY CONTACT"),
    Stage.ON_THE_AIR: ("You are ready for real people. Call CQ in General.", "QSY GENERAL"),
}
_UNTIL_NEXT_TIME = ("For another sitting, key or type GO.", "TU 73")


class Learn(Robot):
    greeting = (
        "I teach Morse from the first letter. Key or type anything to begin, and then key or type "
        "what you hear. AGN repeats it, NEXT skips it, STOP pauses, and QRS or QRQ changes the "
        "speed. If you know some letters already, send TEST."
    )
    longest_over_ns = 60 * SECOND
    resumes_within_ns = 0

    def __init__(self, supplies: Supplies, room: Room) -> None:
        super().__init__(supplies, room)
        self._book, self._topics, self._people = supplies.progress, supplies.topics, supplies.people
        self._member = self.operators[0]
        self._keyed = KeyedAnswers(self._member)
        self._sitting: Sitting | None = None  # None while it rests.
        self._number = 0  # Of the prompt that it has put. Another tab may have gone on from that.
        self._posed_ns = self._heard_ns = 0
        self._has_repeated = False
        self._has_commanded = False
        # A device may have no chat in which to read how to begin.
        self._begins_unasked = self._member.protocol != "vail" and not self._has_screen
        self._show()

    @property
    def _progress(self) -> Progress:
        return self._book.of(self._member)

    @property
    def _prompt(self) -> Prompt | None:
        return self._sitting.prompt if self._sitting else None

    @property
    def _has_screen(self) -> bool:
        """The hub's page shows all that there is to read, and waits for as long as it takes."""
        return self._has_commanded or self._member.person.evidence is Evidence.PASS

    def jobs(self) -> Iterable[Job]:
        """Most of the time it waits for a tap, and that must cost nothing."""
        receiver = self.voices.listening.receiver_of(self._member)
        if receiver and receiver.is_in_over and not self._unread:
            return [self._take_answer_if_whole]
        has_timer = self._begins_unasked or (self._sitting and not self._has_screen)
        return super().jobs() if has_timer or self._unread or (receiver and receiver.overs) else ()

    def member_joined(self, member: Member) -> None:
        self.in_turn(self._follow_person)

    def profile_changed(self, member: Member) -> None:
        self.in_turn(self._follow_person)

    def ending_of(self, over: Over) -> Ending:
        return ending_of(self._keyed.read(over, self._prompt).text, self._prompt)

    def answer(self, member: Member, over: Over) -> None:
        over = self._keyed.read(over, self._prompt)
        self._take(over.text, over.keyings[0].start_ns, over)

    def read_chat(self, member: Member, text: str) -> None:
        if len(text) <= _LONGEST_ANSWER:
            self._take(as_read(text), self.clock.now_ns(), None)

    def idle(self, seconds: float) -> None:
        """Silence is never marked: they may have walked away."""
        if self._begins_unasked and seconds >= _BEGINS_AFTER_S:
            self._begin()
        elif self._sitting and not self._has_screen and seconds >= self.settings.wait_s:
            self._rest() if self._has_repeated else self._sound()
            self._has_repeated = True

    def clock_stepped(self, step_ns: int) -> None:
        super().clock_stepped(step_ns)
        self._posed_ns, self._heard_ns = self._posed_ns + step_ns, self._heard_ns + step_ns

    def _take_answer_if_whole(self) -> None:
        listening, member, prompt = self.voices.listening, self._member, self._prompt
        if not (prompt and (receiver := listening.receiver_of(member))) or receiver.overs:
            return
        if receiver.is_in_over and (over := self._keyed.whole(receiver, prompt)):
            listening.forget(member)
            if over.has_no_timing:  # It may be anything, such as a word for pairing.
                self.respond(member, over)
            else:
                self._take(over.text, over.keyings[0].start_ns, over)

    def _take_command(self, member: Member, command: Json) -> None:
        """A bad one is refused now, to its sender. A good one is not left for the next tick."""
        act: Callable[[], None]
        match command:
            case {"do": "answer", "number": int(number), "text": str(text)}:
                text = as_read(text[:_LONGEST_ANSWER])
                act = partial(self._take_tap, number, text, self.clock.now_ns())
            case {"do": "begin" | "test" as what}:
                act = partial(self._begin, what == "test", controls.utc_offset_in(command))
            case {"do": "choose"}:
                act = partial(self._choose, controls.change_in(command))
            case {"do": "repeat"}:
                act = self._sound
            case {"do": "pause"}:
                act = self._rest
            case _:
                raise Refusal("invalid", "invalid message: Learn has no such command")
        self._has_commanded = True
        self.in_turn(act)
        self.voices.hurry_unless_busy()

    def _take_tap(self, number: int, text: str, tapped_ns: int) -> None:
        if self._sitting and self._sitting.number != self._number:
            self._sound()
        elif (prompt := self._prompt) and number == self._number:
            is_marked = prompt.drill in (Drill.PICK, Drill.COPY, Drill.CHOOSE)
            is_unheard = is_marked and tapped_ns < self._heard_ns - _KNOWN_BEFORE_END_NS
            if not is_unheard and tapped_ns >= self._posed_ns + _QUICKEST_NS:
                self._hand_in(Answer(text, (tapped_ns - self._heard_ns) // MS))

    def _take(self, text: str, began_ns: int, over: Over | None) -> None:
        """Keyed, or typed in chat. So it may be a command."""
        prompt = self._prompt
        mark = mark_copy(prompt.text, text, over is not None) if prompt and prompt.text else None
        is_right = mark is not None and mark.answer == mark.sent
        is_one_sign = mark is not None and len(mark.sent) == 1
        could_be_it = is_right or (is_one_sign and text in self._progress.path.signs)
        if not could_be_it and (command := command_in(text, self._progress.path.lesson)):
            self._obey(command)
        elif prompt is None:
            is_a_knock = self._has_screen and text in ("E", "T")  # Enter and Space are keys too.
            if text and not (is_a_knock or understand(text).is_goodbye):
                self._begin()
        elif not text or (not is_right and began_ns < self._heard_ns - _KNOWN_BEFORE_END_NS):
            self._heard_ns = 0  # Their keying has cut it short, so it is timed afresh.
            self._sound()
        else:
            self._hand_in(Answer(text, (began_ns - self._heard_ns) // MS, over))

    def _obey(self, command: Command) -> None:
        for change in command.changes:
            self._choose(change)
        if command.then is Then.HELP:
            self.voice.say_now(self.greeting)
        if command.then is Then.PAUSE:
            self._rest()
        elif command.then is Then.SKIP and self._sitting:
            self._hand_in(Answer())
        else:
            self._begin(is_test=command.then is Then.TEST)

    def _keep(self) -> Progress:
        progress, settings = self._book.keep(self._member), self.settings
        progress.path.begin(Speed.within_range(settings.copy_wpm, settings.copy_overall_wpm))
        return progress

    def _choose(self, change: Callable[[Path], None]) -> None:
        """A sitting is made for one lesson, so it ends if that changes."""
        path = (progress := self._keep()).path
        before = path.place.course, path.place.number
        change(path)
        if (path.place.course, path.place.number) != before:
            self._book.sittings.pop(progress)
            self._rest()
        self._show()

    def _begin(self, is_test: bool = False, utc_offset_min: int | None = None) -> None:
        """Or go on with the sitting that they were in, be it on this connection or another."""
        progress, sittings = self._keep(), self._book.sittings
        if utc_offset_min is not None:
            progress.path.change(progress.path.place._replace(utc_offset_min=utc_offset_min))
        if is_test or not ((sitting := sittings.get(progress)) and sitting.can_go_on):
            sittings.put(progress, sitting := Sitting(progress, self.rng, is_test))
        self._begins_unasked = False
        if sitting is self._sitting:
            self._sound()
        else:
            self._sitting = sitting
            self._pose(sitting)

    def _hand_in(self, answer: Answer) -> None:
        self._follow_person()
        if sitting := self._sitting:
            if sitting.number == self._number:
                sitting.answer(answer)
            self._pose(sitting)
        elif not self._has_screen:
            self._begin()

    def _follow_person(self) -> None:
        """They may have been forgotten, been paired, or begun another sitting elsewhere."""
        if self._sitting and self._sitting is not self._book.sittings.get(self._progress):
            self._rest()
        elif not self._sitting:
            self._show()

    def _pose(self, sitting: Sitting) -> None:
        while sitting.prompt and sitting.prompt.drill is Drill.NOTE and not self._has_screen:
            self.voice.say_now(sitting.prompt.says)
            sitting.answer(Answer())
        if sitting.prompt is None:
            self._end(sitting)
            return
        self._number, self._has_repeated = sitting.number, False
        self._posed_ns, self._heard_ns = self.clock.now_ns(), 0
        if not self._has_screen and sitting.prompt.drill in (Drill.MEET, Drill.SEND):
            self.voice.say_now(sitting.prompt.says)
        self._sound()

    def _sound(self) -> None:
        """The prompt, or the next if another of their devices has answered it meanwhile."""
        if self._sitting and self._sitting.number != self._number:
            self._pose(self._sitting)
            return
        prompt = self._prompt
        if prompt is None or prompt.drill is Drill.NOTE:
            self.voice.stop()
        else:
            self._key(prompt)
        self._show()
        self.voice.tick()

    def _key(self, prompt: Prompt) -> None:
        """An answer is timed from the end of the first whole hearing."""
        speed = self._progress.path.speed
        is_first = not self._heard_ns or self.clock.now_ns() < self._heard_ns
        marks_wrong = prompt.is_correction and is_first and not self._has_screen
        ends_ns = self.voice.key_at_once(f"{_WRONG * marks_wrong} {prompt.text}", speed)
        self._heard_ns = ends_ns if is_first else self._heard_ns
        if prompt.drill is Drill.MEET and len(SIGN.findall(prompt.text)) == 1:
            self.voice.key(f"{prompt.text} " * (1 if prompt.is_correction else 2), speed)

    def _rest(self) -> None:
        self.voice.stop()
        self._sitting, self._begins_unasked = None, False
        self._show()

    def _end(self, sitting: Sitting) -> None:
        self._rest()
        if self._has_screen:
            return
        self.voice.say_now(sitting.summary)
        if sitting.is_test:
            self._begin()
        else:
            said, keyed = _AFTERWARDS.get(self._progress.path.stage, _UNTIL_NEXT_TIME)
            self.voice.say_now(said)
            self.voice.key(keyed, self._progress.path.speed)

    def _show(self) -> None:
        """A paired device adds to someone's progress, but is shown nothing of it."""
        member, progress, sitting = self._member, self._progress, self._sitting
        if self._people.profile_of(member) is not self._people.own_profile(member):
            state = {}
        elif sitting and sitting.prompt:
            state = controls.asking(progress.path, sitting, sitting.prompt, self._heard_ns // MS)
        else:
            latest = self._book.sittings.get(progress)
            state = controls.at_rest(progress.path, latest)
        self._topics.show(self.voice.member, controls.TOPIC, state, self._take_command)

"""A class of two at an exercise, on a bench."""

from gateways.vail.codec import Dialect
from tests.support.clock import MS
from tests.support.rhythm import tones_of


class Lesson:
    def __init__(self, bench, **asked):
        self.bench, self.exercises = bench, bench.hosting.exercises
        self.host = bench.page("HOST", HostKey=bench.key)
        self.ann, self.bob = bench.page("ANN", dialect=Dialect.STATE), bench.guest("BOB")
        if asked.get("member"):
            asked["member"] = bench.id_of(asked["member"])
        self.id = self.exercises.begin(bench.room, asked)
        bench.hosting.update_changed()

    def results(self):
        self.bench.run(0.3)
        return self.exercises.describe(self.bench.room, self.id)

    def marks(self):
        return {m["callsign"]: (m["copy"], m["right"], m["of"]) for m in self.results()["marks"]}

    def key(self, learner, text, wpm=20, **fist):
        for down, up in tones_of(text, wpm, self.bench.clock.now_ms() * MS, **fist):
            self.bench.run(max(0, up - self.bench.clock.now_ns()) / 1e9)
            learner.send(Timestamp=down // MS, Duration=[(up - down) // MS])

    def chat(self, learner, *lines):
        for line in lines:
            learner.send(Text=line)
            self.bench.run(0.2)

    def fill_box(self, text):
        self.ann.send(Command={"exercise": {"do": "answer", "id": self.id, "text": text}})

    def close(self):
        self.exercises.change(self.bench.room, self.id, {"closed": True})
        self.bench.hosting.update_changed()

import pytest

from hub import Keyed, Keying, Refusal
from hub.teaching import Ending, OverReceiver, Speed, Tutor
from tests.support.bench import Bench, Recorder
from tests.support.practice import text_of
from tests.support.rhythm import tones_of


class Choir(Tutor):
    group, most_people, room_name = "choirs", 2, "General"

    def __init__(self, bench, cost_s=0.0, jobs=1):
        self.bench, self.cost_s, self.job_count = bench, cost_s, jobs
        self.events, self.jobs_done = [], 0
        self.voices = bench.hub.voices.open(self)

    def new_receiver(self, who):
        return OverReceiver(self.bench.clock, 10**12)

    def ending_of(self, over):
        return Ending.LIKELY

    def jobs(self):
        return [self.job] * self.job_count

    def job(self):
        self.jobs_done += 1
        self.bench.clock.advance(self.cost_s)

    def voice_expelled(self, voice, refusal):
        self.voices.remove(voice)

    def deliver(self, event):
        self.events.append(event)


def test_each_voice_is_a_member_with_its_own_pitch_and_speed_and_all_key_at_once(bench):
    choir, listener = Choir(bench), Recorder(bench.bus)
    member = listener.join()
    calls = {"W1AW": 20, "G0ABC": 25, "JA1XY": 30}
    for callsign, wpm in calls.items():
        choir.voices.add(callsign).key(callsign, Speed(wpm, wpm))
    bench.run(6)
    heard = {}
    for event in listener.of(Keyed):
        heard.setdefault(event.member, []).extend(event.keying.tones())
    assert {each.callsign: text_of(tones) for each, tones in heard.items()} == {c: c for c in calls}
    assert len({each.pitch for each in heard}) == 3 and all(each.is_robot for each in heard)
    assert len({tones[0][0] for tones in heard.values()}) == 1

    choir.events.clear()
    bench.bus.say(member, "once")
    assert len(choir.events) == 1
    bench.bus.expel(next(iter(heard)), Refusal("removed", ""))
    assert len(member.room.members) == 3
    choir.voices.close()
    done = choir.jobs_done
    bench.run(1)
    assert list(member.room.members.values()) == [member] and choir.jobs_done == done


def test_it_gathers_each_persons_overs_up_to_its_limit(bench):
    listening = Choir(bench).voices.listening
    for who, text in {"ann": "cq", "bob": "test", "one too many": "qrz"}.items():
        for tone in tones_of(text, 20, bench.clock.now_ns()):
            listening.hear(who, Keying(tone))
    bench.run(6)
    overs = iter(listening.take_any_over, None)
    assert {who: over.text for who, over in overs} == {"ann": "CQ", "bob": "TEST"}


@pytest.mark.parametrize("busy", ["many rooms", "one room of many"])
def test_two_busy_groups_halve_the_share_whatever_their_size(bench, busy):
    crowd = [Choir(bench, 0.002) for _ in range(30)] if busy == "many rooms" else []
    crowd = crowd or [Choir(bench, 0.002, jobs=200)]
    few = Choir(bench, 0.001, jobs=5)
    few.group = "others"
    bench.run(20)
    spent_s = [sum(each.jobs_done * each.cost_s for each in group) for group in (crowd, [few])]
    assert sum(spent_s) <= 0.05 * 20 + 0.002 and min(spent_s) > 0.4
    assert min(each.jobs_done for each in crowd) > 5


def test_work_that_someone_waits_for_is_done_at_once_and_paid_for_afterwards(bench):
    choir = Choir(bench, 0.001, jobs=50)
    for _ in range(3):
        choir.voices.hurry()
    assert choir.jobs_done == 8
    bench.run(0.15)
    assert choir.jobs_done == 8


def test_a_bug_in_one_room_costs_no_other_its_turn():
    bench = Bench()
    broken, sound = Choir(bench), Choir(bench)
    broken.job = lambda: 1 / 0
    bench.run(1)
    assert sound.jobs_done == bench.bus.journal.faults == 20


def test_the_owners_setting_is_the_share_of_robots_and_exercises_together():
    choir = Choir(bench := Bench(practice={"cpu_percent": 20}), 0.001, jobs=50)
    bench.run(5)
    assert choir.jobs_done == 1000

"""How soon modelled learners know every sign, with Learn and Copy: python -m benchmarks.learners

Each practises with the real robot, on a manual clock, for one sitting a day. They miss one day in
seven, and ten days after the second week. They are done on the first morning when they would name
each of Koch's 41 signs rightly nine times in ten.

Copy asks for five signs at a time, and Learn mostly for one. So the measure is how many signs they
hear, with those that are shown or played again. The count of questions is given beside it.
"""

from concurrent.futures import ProcessPoolExecutor
from statistics import median

from tests.support.clock import SECOND
from tests.support.learning import DAY_S, KOCH, ModelledMemory, Pupil, signs_in, sit_as_modelled
from tests.support.practice import PracticeBench

SEEDS = range(1000, 1060)  # Not those with which the weights were chosen.
MOST_DAYS, COPY_S, STEP_S = 400, 360, 0.25


def sit_with_copy(pupil, memory):
    """They come back to their lesson, and stay at 40, as the later ones bring other signs."""
    gym, items = pupil.gym, 0
    ends_ns, number = gym.clock.now_ns() + COPY_S * SECOND, getattr(memory, "lesson", 1)
    pupil.type(f"KOCH {number}")
    while gym.clock.now_ns() < ends_ns:
        for sign in KOCH[: number + 1]:
            if sign not in memory.known:
                memory.be_told(sign)
        pupil.events.clear()
        pupil.until(pupil.heard, step_s=STEP_S)
        pupil.until(lambda: gym.clock.now_ns() > pupil.heard()[-1][1] + SECOND, step_s=STEP_S)
        if len(signs := signs_in(pupil.heard())) != 5:  # It is sounding its new sign.
            for sign in signs:
                memory.be_told(sign)
            continue
        copied = [memory.hear(sign) for sign in signs]
        gym.hub.topics.command(pupil.member, "copy", {"do": "answer", "text": "".join(copied)})
        pupil.until(lambda: any("That was" in line for line in pupil.told()), step_s=STEP_S)
        for sign, instead in zip(signs, copied, strict=True):
            memory.be_told(sign, instead)
        items += 1
        number = gym.hub.topics.of(pupil.member.room)["copy"].value["lesson"]["number"]
        if number > 40:
            pupil.type(f"KOCH {(number := 40)}")
    memory.lesson = number
    return items, 5 * items


def learn(room, seed):
    """The questions, the signs in them, the minutes and the days that it took."""
    gym = PracticeBench(seed)
    memory, items, signs, seconds = ModelledMemory(seed, gym.clock), 0, 0, 0
    for day in range(MOST_DAYS):
        if all(memory.chance(sign) >= 0.9 for sign in KOCH):
            break
        began_ns = gym.clock.now_ns()
        if day % 7 != 6 and not 14 <= day < 24:
            pupil = Pupil(gym, room=room, step_s=STEP_S)
            heard = (sit_as_modelled if room == "Learn" else sit_with_copy)(pupil, memory)
            gym.bus.leave(pupil.member), gym.run(1)
            items, signs = items + heard[0], signs + heard[1]
        seconds += (spent_s := (gym.clock.now_ns() - began_ns) / SECOND)
        gym.clock.advance(DAY_S - spent_s)
    assert not gym.bus.journal.faults
    return items, signs, seconds / 60, day


def main():
    with ProcessPoolExecutor() as pool:
        results = {
            room: list(pool.map(learn, [room] * len(SEEDS), SEEDS))
            for room in ("Learn", "Copy/ANN")
        }
    for room, each in results.items():
        items, signs, minutes, days = map(median, zip(*each, strict=True))
        unfinished = sum(result[3] == MOST_DAYS - 1 for result in each)
        print(
            f"{room}: a median of {signs:,.0f} signs, in {items:,.0f} questions, {minutes:.0f} "
            f"minutes and {days:.0f} days. {unfinished} of {len(each)} never got there."
        )
    pairs = list(zip(*results.values(), strict=True))
    for at, name in enumerate(("questions", "signs")):
        print(f"Fewer {name} with Learn: {sum(a[at] < b[at] for a, b in pairs)} of {len(pairs)}")


if __name__ == "__main__":
    main()

"""A learner's place and next step as JSON, and a lesson to take on a walk."""

from typing import Any

from hub.learning.fields import Stage
from hub.learning.material import Material
from hub.learning.path import LAST_LESSONS, Path
from hub.learning.signs import name_of
from hub.teaching import COURSES

_LATER_STEPS = {
    Stage.ABBREVIATIONS: "Learn the abbreviations and prosigns of a contact.",
    Stage.BY_EAR: "Understand whole words by ear alone.",
    Stage.CONTACT: "Have a whole contact with the robot. It says what to key at each turn.",
    Stage.ON_THE_AIR: "Call CQ in a real room, where people listen.",
}
_WALK_SIGNS, _WALK_GROUPS, _WALK_WORDS, _WALK_CALLSIGNS = 24, 8, 8, 3


def describe_path(path: Path) -> dict[str, Any]:
    place, (wpm, overall) = path.place, path.lesson.speed
    return {
        "has_begun": path.has_begun,
        "course": place.course,
        "title": COURSES[place.course].title,
        "lesson": place.number,
        "lessons": LAST_LESSONS[place.course],
        "wpm": round(wpm),
        "overall_wpm": round(overall),
        "stage": path.stage.name.lower(),
        "signs": path.signs,
        "weak_signs": path.weak_signs(),
        "next_sign": path.next_sign,
        "nearness": round(path.nearness, 2),
        "next_step": _next_step(path),
    }


def describe_walk(path: Path, material: Material) -> dict[str, Any]:
    """The newest signs alone, then all by their need, and then groups, words and callsigns."""
    items = [sign for sign in path.signs[-2:] for _ in range(2)]
    items += (material.sign() for _ in range(_WALK_SIGNS))
    items += (material.group() for _ in range(_WALK_GROUPS))
    items += (material.word() or material.group() for _ in range(_WALK_WORDS))
    items += filter(None, (material.callsign() for _ in range(_WALK_CALLSIGNS)))
    title, (wpm, overall) = COURSES[path.place.course].title, path.speed
    return {
        "title": f"{title} lesson {path.place.number}",
        "wpm": round(wpm),
        "overall_wpm": round(overall),
        "items": items,
    }


def _next_step(path: Path) -> str:
    if path.stage < Stage.CONTACT and path.has_begun and path.days_away():
        return "Go over what you knew, as you have been away for a while."
    if path.stage is not Stage.SIGNS:
        return _LATER_STEPS[path.stage]
    if unmet := [sign for sign in path.signs if not path.memory(sign).accuracy]:
        return f"Meet {_listed(unmet)}."
    if weak := path.weak_signs():
        then = ", and then meet a new sign" if path.next_sign else ""
        return f"Make sure of {_listed(weak)}{then}."
    if path.nearness < 1:
        return "Make sure of all the signs that you have."
    return (
        f"Meet {name_of(path.next_sign)}." if path.next_sign else _LATER_STEPS[Stage.ABBREVIATIONS]
    )


def _listed(signs: list[str]) -> str:
    return " and ".join(map(name_of, signs)) if len(signs) <= 2 else f"{len(signs)} signs"

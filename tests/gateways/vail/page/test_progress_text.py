"""The text forms of a learner's progress, and the tones of a sign on the chart."""

import base64
import json

from hub.learning.signs import ALL_SIGNS
from tests.support.node import in_node
from tests.support.process import ROOT

PROGRESS = {
    "path": {"title": "Koch", "lesson": 12, "lessons": 40, "stage": "signs", "next_sign": "."}
    | {"nearness": 0.57},
    "signs": [
        {"sign": "K", "lately": {"asked": 29, "right": 29, "answer_ms": 840}},
        {"sign": "<SK>", "lately": {"asked": 300, "right": 299, "answer_ms": None}},
    ],
    "confusions": [{"sent": ",", "copied": "U", "count": 1}],
    "days": [{"day": "2027-02-28", "minutes": 0.2, "asked": 0, "right": 0}],
    "fist": [{"day": "2027-02-28", "wpm": 12.4, "dah": 3.56, "letter_gap": None, "unevenness": 0}],
}


def test_each_picture_has_its_sentences():
    function = """async (progress) => {
      const text = await import("./learning/progress_text.js");
      const forms = ["next", "signs", "confusions", "days", "fist"];
      const days = text.latestDays(progress.days, 3, new Date(2027, 2, 1, 23, 59));
      return [forms.flatMap(name => text[`${name}InWords`](progress)), days];
    }"""
    lines, days = in_node(function, PROGRESS)
    assert lines[:4] == [
        "Koch, lesson 12 of 40. You are 57% of the way to the next sign, full stop.",
        "SK: 99% right of the last 300.",
        "K: 100% right of the last 29, answered in 0.8 s.",
        "You took comma for U 1 time.",
    ]
    assert [line.partition(": ")[2] for line in lines[4:]] == [
        "1 minute.",
        "speed 12 WPM, dahs 3.6 dits, unevenness 0%.",
    ]
    assert [(each["day"][5:], each["minutes"]) for each in days] == [
        ("02-27", 0),
        ("02-28", 0.2),
        ("03-01", 0),
    ]


def test_a_sign_has_the_standard_proportions_in_either_code():
    function = """async (dits) => {
      const { tonesOf } = await import("./key/text_tones.js");
      const edges = (codes) => tonesOf(codes, dits, {wpm: 20, overall: 20}).flatMap(Object.values);
      return [edges([".-", "."]), edges([".:."])];
    }"""
    dits = {".": 1, "-": 3, " ": 3, ":": 3}
    assert in_node(function, dits) == [[0, 60, 120, 300, 480, 540], [0, 60, 240, 300]]


def test_every_sign_of_every_course_has_a_spoken_name():
    spoken = json.loads((ROOT / "gateways/vail/page/learning/spoken.json").read_text())
    assert spoken.keys() == ALL_SIGNS
    assert all(1600 < len(base64.b64decode(each)) < 16_000 for each in spoken.values())

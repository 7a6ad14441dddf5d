"""The exact counts of someone's practice: adding to them, and summing them up."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import UTC, datetime
from itertools import count
from typing import Any, NamedTuple

import orjson

from hub.learning.fields import COUNTS, DAY, PLACE, Counts, Day
from hub.people import DAY_NS
from hub.records import Record
from hub.rhythm import SECOND
from hub.teaching import Measures

_COUNTED_DAYS = 31  # Today, and the thirty days of practice before it.
_ASKED_LATELY = 20
_ROW_CHARS = 2000  # Each answer writes its row again, so a row stays short.
_MEASURES = ("wpm", "dah", "weight", "letter_gap", "word_gap", "unevenness")


class SignCounts(NamedTuple):
    asked: int = 0
    right: int = 0
    timed_alone: int = 0
    alone_ms: int = 0
    timed_in_text: int = 0
    in_text_ms: int = 0

    def plus(self, other: Iterable[int]) -> "SignCounts":
        return SignCounts(*(a + b for a, b in zip(self, other, strict=False)))

    def as_json(self) -> dict[str, int | None]:
        return {"asked": self.asked, "right": self.right, "answer_ms": self.answer_ms}

    @property
    def answer_ms(self) -> int | None:
        """A group takes much longer to answer, so it counts only for a sign never asked alone."""
        if self.timed_alone:
            return self.alone_ms // self.timed_alone
        return self.in_text_ms // self.timed_in_text if self.timed_in_text else None


class Copied(NamedTuple):
    """One sign of an answer."""

    sent: str
    is_right: bool
    taken_for: str = ""


class Tally:
    def __init__(self, record: Record, run: int) -> None:
        self._record, self._run = record, run

    def add_to_day(self, practised_ms: int = 0, asked: int = 0, right: int = 0) -> None:
        subject, day = self._today()
        day = day._replace(
            practised_ms=day.practised_ms + practised_ms,
            asked=day.asked + asked,
            right=day.right + right,
        )
        self._record.set(DAY, day, subject)

    def add_fist(self, measures: Measures) -> None:
        subject, day = self._today()
        sums = orjson.loads(day.fist)
        for name in _MEASURES:
            if value := getattr(measures, name):
                total, overs = sums.get(name, (0, 0))
                sums[name] = (round(total + value, 3), overs + 1)
        self._record.set(DAY, day._replace(fist=_text(sums)), subject)

    def add_signs(self, copied: Iterable[Copied], answer_ms: int, is_alone: bool) -> None:
        today, day = self._today()
        rows = ((f"{today} {n}", self._record.get(COUNTS, f"{today} {n}")) for n in count())
        subject, row = next((s, r) for s, r in rows if len(r.signs + r.confusions) < _ROW_CHARS)
        signs, confusions = orjson.loads(row.signs), orjson.loads(row.confusions)
        timing = (1, answer_ms, 0, 0) if is_alone else (0, 0, 1, answer_ms)
        for sent, is_right, taken_for in copied:
            before = SignCounts(*signs.get(sent, ()))
            signs[sent] = [*before.plus((1, int(is_right), *timing))]
            if taken_for:
                confusions[f"{sent} {taken_for}"] = confusions.get(f"{sent} {taken_for}", 0) + 1
        row = Counts(day.at_ns, day.utc_offset_min, _text(signs), _text(confusions))
        self._record.set(COUNTS, row, subject)

    def _today(self) -> tuple[str, Day]:
        now_ns, offset_min = self._record.clock.now_ns(), self._record.get(PLACE).utc_offset_min
        subject = f"{_local_ns(now_ns, offset_min) // DAY_NS} {self._run:x}"
        day = self._record.get(DAY, subject)
        return subject, day._replace(at_ns=now_ns, utc_offset_min=offset_min)


def sum_signs(rows: Collection[Counts]) -> dict[str, Any]:
    """The fields `signs` and `confusions` of `/api/me`."""
    counted = sorted({_date(row) for row in rows})[-_COUNTED_DAYS:]
    signs: defaultdict[str, SignCounts] = defaultdict(SignCounts)
    lately: dict[str, SignCounts] = {}
    confusions: Counter[str] = Counter()
    for row in sorted(rows, reverse=True):
        if _date(row) >= counted[0]:
            for sign, counts in orjson.loads(row.signs).items():
                signs[sign] = signs[sign].plus(counts)
                if sign not in lately or lately[sign].asked < _ASKED_LATELY:
                    lately[sign] = signs[sign]
            confusions.update(orjson.loads(row.confusions))
    return {
        "signs": [
            {"sign": sign, **each.as_json(), "lately": lately[sign].as_json()}
            for sign, each in sorted(signs.items())
        ],
        "confusions": [
            {"sent": sent, "copied": copied, "count": times}
            for pair, times in confusions.most_common()
            for sent, copied in [pair.split(" ")]
        ],
    }


def sum_days(rows: Iterable[Day]) -> dict[str, Any]:
    """The fields `days` and `fist` of `/api/me`."""
    by_date: defaultdict[str, list[Day]] = defaultdict(list)
    for row in rows:
        by_date[_date(row)].append(row)
    days, fist = [], []
    for date, parts in sorted(by_date.items()):
        days.append(
            {
                "day": date,
                "minutes": round(sum(each.practised_ms for each in parts) / 60_000, 2),
                "asked": sum(each.asked for each in parts),
                "right": sum(each.right for each in parts),
            }
        )
        if sums := [orjson.loads(each.fist) for each in parts if each.fist != Day().fist]:
            fist.append({"day": date, **{name: _mean(sums, name) for name in _MEASURES}})
    return {"days": days, "fist": fist}


def _mean(sums: list[dict[str, list[float]]], name: str) -> float | None:
    known = [each[name] for each in sums if name in each]
    return round(sum(total for total, _ in known) / sum(n for _, n in known), 2) if known else None


def _local_ns(at_ns: int, utc_offset_min: int) -> int:
    return at_ns + utc_offset_min * 60 * SECOND


def _date(row: Day | Counts) -> str:
    seconds = max(_local_ns(row.at_ns, row.utc_offset_min) // SECOND, 0)
    return datetime.fromtimestamp(seconds, UTC).date().isoformat()


def _text(counts: Mapping[str, Any]) -> str:
    return orjson.dumps(counts).decode()

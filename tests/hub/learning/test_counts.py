"""What `/api/me` says of someone's practice, and what the hub keeps for that."""

from collections import Counter

from hub.learning.fields import COUNTS, DAY
from hub.people import LESSON
from hub.records import Row
from hub.teaching import mark_copy
from tests.hub.robots.test_copy import next_item
from tests.support.bench import Bench
from tests.support.learning import DAY_S, KOCH, Pupil


async def report(gym, pupil):
    return await gym.hub.progress.report(pupil.a_pass)


def by_sign(report, field):
    return Counter({each["sign"]: each[field] for each in report["signs"]})


async def test_every_answer_is_counted_exactly(gym, ann):
    asked = ann.sit(lambda signs: "".join(signs).replace("M", "K"))
    sent = Counter("".join(text for p, text in asked if p["drill"] in ("pick", "copy")))
    found = await report(gym, ann)
    assert by_sign(found, "asked") == sent and by_sign(found, "right") == sent - Counter(M=999)
    assert found["confusions"] == [{"sent": "M", "copied": "K", "count": sent["M"]}]
    (day,) = found["days"]
    assert (day["day"], day["asked"]) == ("2027-01-15", sent.total()) and 5 <= day["minutes"] < 8
    assert 1000 <= by_sign(found, "answer_ms")["K"] <= 1250


async def test_a_day_is_the_learners_own(gym, ann):
    ann.do("begin", utc_offset_min=-600), ann.go_on()
    assert [each["day"] for each in (await report(gym, ann))["days"]] == ["2027-01-14"]


async def test_signs_cover_thirty_days_of_practice_and_lately_only_the_last_of_them(gym, ann):
    progress = gym.hub.progress.keep(ann.member)
    for day in range(40):
        for _ in range(10):
            progress.note_mark(mark_copy("K", "K" if day >= 38 else "M", False), 500)
        gym.clock.advance(DAY_S)
    found = await report(gym, ann)
    lately = {"asked": 20, "right": 20, "answer_ms": 500}
    assert found["signs"] == [{"sign": "K", **lately, "asked": 310, "lately": lately}]
    assert len(found["days"]) == 40


async def test_no_row_grows_long_and_their_number_has_a_limit(gym, ann):
    progress = gym.hub.progress.keep(ann.member)
    for sent in KOCH:
        for copied in KOCH:
            progress.note_mark(mark_copy(sent, copied, False), 500)
    assert len((await report(gym, ann))["confusions"]) == 41 * 40
    assert max(len(row.text) for row in progress.record.rows()) < 3000
    for _ in range(520):
        gym.clock.advance(DAY_S / 2), progress.note_mark(mark_copy("K", "K", False), 500)
    gym.clock.advance(3600), await report(gym, ann)
    assert len(progress.record.each(COUNTS)) == 150 and len(progress.record.each(DAY)) <= 500


async def test_copy_counts_once_for_two_tabs_and_moves_the_path_on(gym, ann):
    ann.do("begin"), ann.do("pause")
    copier, other_tab = Pupil(gym, room="Copy"), Pupil(gym, room="Copy")
    copier.until(lambda: "That was" in str(copier.told()))
    for _ in range(10):
        item = next_item(copier)
        copier.type(item), other_tab.type(item), copier.until(copier.told)
    found = await report(gym, ann)
    assert by_sign(found, "right").total() == found["days"][0]["asked"] == 50
    assert found["path"]["lesson"] == 2 and 900 <= by_sign(found, "answer_ms")["K"] < 1100


async def test_american_morse_counts_for_the_day_and_for_no_sign(gym):
    (copier := Pupil(gym, room="Copy")).type("AMERICAN")
    next_item(copier), copier.type("KKKKK"), copier.until(copier.told)
    found = await report(gym, copier)
    assert (found["signs"], found["days"][0]["asked"], found["path"]) == ([], 5, None)


async def test_echo_measures_the_fist_by_day(gym):
    ann = Pupil(gym, room="Echo")
    for dahs in ((4.2, 3.8), (3,)):
        for dah in dahs:
            ann.over("CQ DE ANN K", wpm=15, dah=dah)
        gym.clock.advance(DAY_S)
    fist = (await report(gym, ann))["fist"]
    assert [(each["wpm"], each["dah"], each["letter_gap"]) for each in fist] == [
        (15, 4, 3),
        (15, 3, 3),
    ]


async def test_two_nodes_that_were_apart_lose_no_answer(network, broker):
    nodes = [network.node(bench=Bench(practice={}, is2={})) for _ in range(2)]
    pupils = [Pupil(node.bench) for node in nodes]
    for pupil in pupils:
        for _ in range(3):
            pupil.gym.hub.progress.keep(pupil.member).note_mark(mark_copy("K", "K", False), 400)
    for node in nodes:
        broker.join(node)
    broker.run(30)
    a, b = [await report(pupil.gym, pupil) for pupil in pupils]
    assert a == b and by_sign(a, "right") == {"K": 6}


async def test_someone_for_whom_there_is_no_space_still_learns_and_nothing_is_saved():
    gym = Bench(practice={}, people=0)
    (ann := Pupil(gym, step_s=0.25)).sit()
    record = gym.hub.progress.of(ann.member).record
    assert record.get(LESSON) != "KOCH 1 GROUPS WPM 20/10" and not record.each(COUNTS)
    assert (await report(gym, ann))["path"] is None


async def test_stored_progress_opens_whole(gym, ann):
    """These rows are as a hub has written them. Never change them to make this pass."""
    at_ns = gym.clock.now_ns()
    values = {
        ("place", ""): f'["CWA",2,25,12,0,1,0,{at_ns},60]',
        ("sign", "T"): f'[0.9,0.1,700,{at_ns},2,"E",1.0]',
        ("sign", "E"): f'[0.56,0.3,900,{at_ns},0,"",0.0]',
        ("abbreviation", "CQ"): f'[0.58,0.291,0,{at_ns},0,"",0.0]',
        ("day", "20833 1f"): rf'[{at_ns},60,90000,4,3,"{{\"dah\":[7.0,2]}}"]',
        ("counts", "20833 1f 0"): rf'[{at_ns},60,"{{\"T\":[4,3,2,1400,2,9]}}","{{\"T E\":1}}"]',
    }
    rows = [Row(ann.a_pass.person.id, *key, at_ns, text) for key, text in values.items()]
    gym.hub.people.profiles.table.merge(rows)
    found = await report(gym, ann)
    assert (found["path"]["signs"], found["path"]["nearness"]) == (["T", "E"], 0.5)
    assert found["days"] == [{"day": "2027-01-15", "minutes": 1.5, "asked": 4, "right": 3}]
    assert found["signs"][0]["lately"] == {"asked": 4, "right": 3, "answer_ms": 700}
    assert (found["fist"][0]["dah"], found["confusions"][0]["copied"]) == (3.5, "E")
    assert ann.path.abbreviation("CQ").accuracy == 0.58

"""What the page knows of its room, given the messages that a hub really sends."""

from gateways.vail.codec import Dialect
from tests.support.hosted import HostedBench
from tests.support.node import in_node
from tests.support.practice import PracticeBench
from tests.support.state import merged

# A step is a link to enter, "lost", or some messages. It gives the room, and whose watchers ran.
FOLLOW = """async (steps) => {
  const state = new (await import("./room/state.js")).RoomState();
  const told = [];
  for (const field in state.now) state.watch([field], (_, before) => before && told.push(field));
  return steps.map((step) => {
    if (step === "lost") state.disconnect();
    else if (Array.isArray(step)) step.forEach((message) => state.receive(message));
    else state.enter({isPrivate: false, ...step});
    return {...state.now, told: told.splice(0)};
  });
}"""

REMEMBER = """async (steps) => {
  const { LessonMemory } = await import("./learning/lesson_memory.js");
  const [prefs, sent] = [{lesson: "mine", set: (name, value) => (prefs[name] = value)}, []];
  const memory = new LessonMemory(prefs, (command) => sent.push(command));
  for (const step of steps) {
    if (step === "choose") memory.choose({wpm: 30});
    else {
      const copy = step && {bookmark: step[0], choices: step[1], chosen_by: step[3] ?? "me"};
      memory.follow(copy, {person: "me"}, step?.[2] === "alone");
    }
  }
  return [prefs.lesson, sent.flatMap((command) => command.bookmark ?? [])];
}"""


def follow(*steps):
    return in_node(FOLLOW, steps)


def callsigns(room):
    return [member["callsign"] for member in room["members"]]


def test_it_works_out_the_very_view_that_the_hub_gives_an_older_page():
    bench = HostedBench()
    hello = {"HostKey": bench.key, "Pass": "the host's"}
    new, old = (bench.page("HOST", dialect=each, **hello) for each in (Dialect.STATE, Dialect.LIVE))
    guests = {name: bench.page(name) for name in ("ANN", "BOB", "CY")}
    steps, wanted = [{"name": bench.code}], []
    for change in (
        lambda: [bench.page(name, bench.number, address="192.0.2.9") for name in ("X1", "X2")],
        lambda: bench.page("ALONE", bench.number, address="198.51.100.1"),
        lambda: bench.change(turn=bench.id_of("HOST")),
        *(lambda name=name: guests[name].send(Duration=[60]) for name in ("CY", "ANN", "BOB")),
        lambda: bench.change(turn=bench.id_of("CY")),
        lambda: bench.change("X1", waiting=False),
        lambda: guests["ANN"].leave(),
        lambda: bench.change("BOB", waiting=True),
        lambda: bench.change(turn=None, title="Wednesday"),
        lambda: bench.hosting.exercises.begin(bench.room, {"text": "e"}),
        lambda: guests["CY"].send(Text="t"),
        lambda: bench.hosting.exercises.begin(bench.room, {"text": "t"}),
    ):
        change(), bench.run(2)
        steps.append(new.take())
        wanted.append([each["Hosted"] for each in old.take() if "Hosted" in each][-1])

    def plain(view):
        extra = dict.fromkeys(["came_us", "hand_us", "crowd"])
        view = view | {"members": [merged(merged({}, each), extra) for each in view["members"]]}
        if exercise := view["exercise"]:
            view["exercise"] = exercise | {"marks": [merged({}, m) for m in exercise["marks"]]}
        return merged({}, view)

    assert [plain(room["hosted"]) for room in follow(*steps)[1:]] == list(map(plain, wanted))


def test_entering_a_room_leaves_nothing_of_the_last():
    bench = HostedBench()
    host = bench.page("HOST", dialect=Dialect.STATE, HostKey=bench.key)
    bench.hosting.exercises.begin(bench.room, {"text": "paris"}), bench.run(2)
    link = {"name": "General"}
    fresh, _, used, again = follow(link, {"name": bench.code, "hostKey": "k"}, host.take(), link)
    assert (used["name"], used["title"]) == (str(bench.number), "Tuesday class") and used["byEar"]
    assert again | {"told": []} == fresh | {"told": []}


def test_a_lost_connection_forgets_who_is_there_but_keeps_an_exercise_covered():
    bench = HostedBench()
    ann = bench.page("ANN", dialect=Dialect.STATE)
    exercise = bench.hosting.exercises.begin(bench.room, {"text": "paris"})
    bench.run(1)
    during = ann.take()
    bench.hosting.exercises.change(bench.room, exercise, {"closed": True})
    back = bench.page("ANN", dialect=Dialect.STATE)
    _, before, lost, after = follow({"name": bench.code}, during, "lost", back.take())
    (robot,) = (each["person"] for each in before["members"] if each["protocol"] == "robot")
    assert (lost["members"], lost["hosted"], lost["carrier"], lost["count"]) == ([], None, None, 0)
    assert lost["isHosted"] and lost["title"] == "Tuesday class"
    assert [room["byEar"] for room in (before, lost, after)] == [[robot], [robot], []]


def test_whoever_is_let_in_is_listed_last_and_sees_nobody_until_then():
    bench = HostedBench()
    early = bench.page("EARLY", bench.number, dialect=Dialect.STATE)
    host = bench.page("HOST", dialect=Dialect.STATE, HostKey=bench.key)
    waiting = follow({"name": "1"}, early.take())[-1]
    assert (waiting["carrier"], waiting["members"]) == (None, [])
    bench.change("EARLY", waiting=False), bench.run(1)
    assert callsigns(follow({"name": bench.code}, host.take())[-1]) == ["HOST", "EARLY"]


def test_a_tone_redraws_nothing_and_a_new_name_only_the_members(bench):
    ann, bob = bench.browser(dialect=Dialect.STATE, Callsign="ANN"), bench.browser(Callsign="BOB")
    steps = [{"name": "General"}]
    for fields in ({}, {"Duration": [60]}, {"Callsign": "ROB"}):
        bob.send(**fields), bench.run(5)
        steps.append(ann.take())
    *_, keyed, renamed = follow(*steps)
    assert steps[2] and (keyed["told"], renamed["told"]) == ([], ["members"])


def test_any_name_will_do_for_a_room_and_a_private_one_is_not_listed(bench):
    for name in ("__proto__", "constructor"):
        bench.browser(name, Callsign="N0X")
    public = bench.browser("Club", Dialect.STATE, Callsign="ANN")
    private = bench.browser("Back room", Dialect.STATE, Callsign="BOB", Private=True)
    bench.run(5)
    rooms = follow({"name": "Club"}, public.take(), {"name": "Back room"}, private.take())[1::2]
    for room in rooms:
        listed = {each["name"]: each["users"] for each in room["rooms"]}
        assert listed == {"__proto__": 1, "constructor": 1, "Club": 1}
    assert [room["isPrivate"] for room in rooms] == [False, True]


def test_copys_text_stays_covered_and_not_that_of_whoever_gets_its_carrier(bench):
    gym = PracticeBench()
    ann = gym.browser("copy/ann", Dialect.STATE, Callsign="ANN")
    gym.run(1)
    restarted = [bench.browser("copy/ann", Dialect.STATE, Callsign=name) for name in "AB"]
    steps = [{"name": "copy/ann"}, ann.take(), "lost", restarted[1].take()]
    _, before, lost, after = follow(*steps)
    assert before["robotKind"] == "Copy" and before["copy"]["lesson"]["course"] == "KOCH"
    robot = before["members"][1]["person"]
    assert [room["byEar"] for room in (before, lost, after)] == [[robot]] * 3
    assert robot not in [each["person"] for each in after["members"]]


def test_the_robots_greeting_is_not_its_answer():
    gym = PracticeBench()
    ann = gym.browser("Echo", Dialect.STATE, Callsign="ANN")
    gym.run(1)
    greeting = ann.take()
    gym.person("Echo").over("paris paris")
    _, greeted, answered = follow({"name": "Echo"}, greeting, ann.take())
    assert any("Text" in each for each in greeting) and greeted["robotSaid"] == ""
    assert "PARIS PARIS" in answered["robotSaid"]


def test_a_lesson_is_brought_back_and_remembered_only_where_it_is_the_operators_own():
    def after(*steps):
        return in_node(REMEMBER, steps)

    first = ["first", 0, "alone"]
    assert after(first) == ["mine", ["mine"]]
    assert after(first, ["mine", 1, "alone"], ["keyed", 1, "alone"]) == ["keyed", ["mine"]]
    assert after(first, ["mine", 1, "alone"], None, first) == ["mine", ["mine", "mine"]]
    assert after(["class", 4, "company"], ["teacher's", 5, "company"]) == ["mine", []]
    passer_by = ["theirs", 4, "company", "them"]
    assert after(passer_by, ["slower", 4, "alone", "them"]) == ["mine", []]
    assert after(passer_by, "choose", ["slower", 5, "alone", "them"]) == ["mine", []]
    assert after(passer_by, ["keyed", 4, "company"]) == ["keyed", []]
    assert after(["class", 4, "company"], "choose", ["chosen", 5, "company"]) == ["chosen", []]
    assert after(["class", 4, "company"], "choose", None, ["x", 9, ""], ["y", 10, ""])[0] == "mine"

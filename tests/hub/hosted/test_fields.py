from hub.hosted import HostedSettings, RosterEntry, fields

# What release 89f5e5d takes: text, an integer, a float, or true or false, for each item.
OLDER_SHAPES = {
    **dict.fromkeys(["title", "code", "door", "turn", "recording", "stopped_because"], "s"),
    **dict.fromkeys(["admitted", "share"], "s"),
    **dict.fromkeys(["number", "used_ns", "closed_ns", "code_ended_ns", "host_until_ns"], "i"),
    **dict.fromkeys(["hand_ns", "started_ns"], "i"),
    **dict.fromkeys(["listed", "muted", "exercise_closed", "deleted"], "b"),
    "made": "ssi",
    "meeting": "siisi",
    "playing": "ss",
    "identity": "bsissi",
    "exercise": "sffsi",
    "copy": "ssiiiss",
    "visit": "ssii",
}


def test_what_older_nodes_know_keeps_the_shape_that_they_insist_on():
    kind = fields.kind(HostedSettings())
    defaults = {name: kind.by_name[name].default for name in kind.older_fields}
    items = {name: each if isinstance(each, tuple) else [each] for name, each in defaults.items()}
    shapes = {name: "".join(type(i).__name__[0] for i in each) for name, each in items.items()}
    assert shapes == OLDER_SHAPES
    assert "".join(each.__name__[0] for each in RosterEntry.__annotations__.values()) == "sssbbsiii"


def test_every_value_in_nanoseconds_is_declared_as_a_time():
    assert len(fields.FIELDS) >= len(OLDER_SHAPES)
    for field in fields.FIELDS:
        items = getattr(field.default, "_fields", ())
        assert field.is_time == field.name.endswith("_ns"), field.name
        assert field.times == tuple(each for each in items if each.endswith("_ns")), field.name

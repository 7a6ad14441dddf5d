import pytest

from hub import Keying, LinkEnd
from hub.admin import Arrivals, NoticeSettings
from hub.bus import RoomSettings
from hub.web import Webhook
from tests.support.bench import Bench, Recorder
from tests.support.clock import MS


class Club(Bench):
    def __init__(self, **settings):
        super().__init__()
        self.told, self.join = [], Recorder(self.bus).join
        self.ticks = [
            Arrivals(self.bus, self.hub.people, NoticeSettings(**settings), self.told.append).tick
        ]

    def stay(self, *room, seconds=6, **more):
        member = self.join(*room, **more)
        self.run(seconds, step_s=1)
        return member


def test_someone_who_stays_is_told_of_by_the_name_that_they_have_given_by_then():
    club = Club()
    club.bus.leave(club.stay(callsign="PROBE", seconds=2))
    member = club.join()
    club.bus.update(member, callsign="N0NEW")
    club.bus.key(member, Keying((club.clock.now_ns(), club.clock.now_ns() + 60 * MS)))
    club.stay(callsign="SECOND")
    assert club.told == [("N0NEW", "General")]


@pytest.mark.parametrize(
    "who",
    [
        {"flags": RoomSettings(private=True)},
        {"flags": None},
        {"home": "FAR"},
        {"link": LinkEnd("1", True)},
    ],
)
def test_nothing_is_told_of_a_hidden_room_or_of_someone_from_elsewhere(who):
    club = Club()
    club.stay("Back", **who)
    assert club.told == []


@pytest.mark.parametrize("doing", ["nothing", "keying", "chat"])
def test_a_room_with_someone_in_it_is_quiet_if_they_do_nothing(doing):
    club = Club()
    sitter = club.stay(callsign="SITTER", seconds=700)
    if doing == "keying":
        club.bus.key(sitter, Keying((club.clock.now_ns(), club.clock.now_ns() + 60 * MS)))
    if doing == "chat":
        club.bus.say(sitter, "hello")
    club.stay(callsign="NEW")
    assert [each.callsign for each in club.told] == ["SITTER", "NEW"][: 1 + (doing == "nothing")]


def test_a_client_that_keeps_losing_its_connection_is_told_of_once():
    club = Club()
    for _ in range(5):
        club.bus.leave(club.stay(callsign="FLAKY", seconds=1000))
    assert len(club.told) == 1


def test_all_rooms_share_one_rate_and_only_the_named_ones_count():
    club = Club()
    for number in range(600):
        club.stay(f"Room {number}")
    assert len(club.told) == 3 + 11
    club = Club(rooms=("Club",))
    club.stay(), club.stay("Club")
    assert club.told == [("", "Club")]


@pytest.mark.parametrize(
    ("url", "field"),
    [
        ("https://discord.com/api/webhooks/1/x", "content"),
        ("https://ptb.discordapp.com/api/webhooks/1/x", "content"),
        ("https://hooks.slack.com/services/x", "text"),
        ("https://ntfy.sh/club", None),
    ],
)
def test_the_form_is_known_from_the_url(url, field):
    club = Club()
    club.stay(callsign="DL/N0CALL-7")
    request = Webhook(club.bus, NoticeSettings(url)).request(club.told[0])
    text = request["json"][field] if field else request["data"]
    assert text == "DL/N0CALL-7 has come to General on N0HUB."

import random
from itertools import product
from string import ascii_uppercase, digits

import pytest

from hub.robots.contact.conversation import Conversation
from hub.robots.contact.station import draw_station
from hub.teaching.understanding import Ending, Request, Topic, understand
from tests.support.fists import VOCABULARY


def after(text):
    conversation = Conversation(draw_station(random.Random(0)))
    conversation.reply_to(understand(text))
    return conversation


@pytest.mark.parametrize(
    ("text", "call"),
    [
        ("CQ CQ CQ DE N0CALL N0CALL N0CALL PSE K", "N0CALL"),
        ("CQCQDEN0CALLN0CALLK", "N0CALL"),
        ("C Q D E K 1 A B K K 1 A B K K", "K1ABK"),
        ("CQ TIE DL1XYZ/P DL1XYZ/P K", "DL1XYZ/P"),
        ("CQ DE N0CALL N0CA*L N0CALL K", "N0CALL"),
        ("CQ DE N0CALL CQ DE N0CALL (", "N0CALL"),
        ("CQ DE DE1DE DE1DE + K", "DE1DE"),
        ("Q0BOT DE 9A1AA GM UR 5NN K", "9A1AA"),
        ("Q0BOT W1AW", "W1AW"),
        ("Q0BOD W1AW", "W1AW"),
        ("W1AW", "W1AW"),
        ("M0BOT M0BOT", "M0BOT"),
        ("W1AW DE Q0BOT K", "W1AW"),
        ("MY CALL IS W1AW", "W1AW"),
        ("CQ DX CQ DX DE VK2JW K", "VK2JW"),
        ("CQ SOTA DE G4XYZ/P G4XYZ/P SOTA K", "G4XYZ/P"),
        ("CQ NAQP K1ZZ", "K1ZZ"),
        ("CQ DE W1AX<HH>W1AB K", "W1AB"),
        ("CQ DE W1AX <HH> <HH> W1AB K", "W1AB"),
        ("CQ DE ANNA ANNA K", "ANNA"),
        ("CQ DE GUEST123 GUEST123 K", "GUEST123"),
        ("CQ DE N0CALL N0CA*L K", ""),
        ("CQ CQ K", ""),
        ("Q0BOT Q0BOT K", ""),
        ("DE HOWDY K", ""),
        ("5NN 5NN", ""),
        ("RIG IS TS590S K", ""),
    ],
)
def test_who_it_is_from(text, call):
    assert after(text).call == call


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("UR RST IS 57N 57N", {"RST": "579 579"}),
        ("QTH YORK NAME AL 579", {"QTH": "YORK", "NAME": "AL", "RST": "579"}),
        ("UR 559 IN YORK", {"RST": "559", "QTH": "YORK"}),
        ("ENN TT1", {"RST": "599", "NR": "001"}),
        ("5NN NR 1TN", {"RST": "599", "NR": "109"}),
        ("QTH NR LEEDS ES OP HR IS JO", {"QTH": "LEEDS", "NAME": "JO"}),
        ("NAME IS DENNIS QTH REGINA SK", {"NAME": "DENNIS", "QTH": "REGINA SK"}),
        ("NAME AN\nDY", {"NAME": "ANDY"}),
        ("UR 5NN 598 599", {"RST": "599 598 599"}),
        ("UR RST IS 5NN\nOB <HH> OP HR DAN", {"RST": "599", "NAME": "DAN"}),
        ("HANDLE IS JOE JOE", {"NAME": "JOE JOE"}),
        ("NAME AGN BOB BOB", {"NAME": "BOB BOB"}),
        ("TNX FER RPRT ES UR NAME IS NICE", {}),
        ("WX SUNNY 72 F PWR 73 AGE 73", {"WX": "SUNNY 72 F", "PWR": "73", "AGE": "73"}),
    ],
)
def test_what_it_tells(text, told):
    meaning = understand(text)
    assert {topic: " ".join(words) for topic, words in meaning.told.items()} == told
    assert not (meaning.is_goodbye or meaning.asked or meaning.requests)


@pytest.mark.parametrize(
    ("run", "topic", "value"),
    [
        ("5NN018", "NR", "018"),
        ("599018", "NR", "018"),
        ("5NNTT1", "NR", "001"),
        ("5NN5", "NR", "5"),
        ("5NN123", "NR", "123"),
        ("599 459", "NR", "459"),
        ("5NNCA", "QTH", "CA"),
    ],
)
def test_a_report_that_runs_into_the_next_word_takes_nothing_from_its_neighbours(run, topic, value):
    for before, rest in product(["", "UR", "R", "Q0BOT"], ["K", "TU", "BOB IS MY NAME K"]):
        meaning = understand(text := f"{before} {run} {rest}")
        told = {"RST": ["599"], topic: [value]} | ({"NAME": ["BOB"]} if "NAME" in rest else {})
        assert (meaning.told, meaning.calls) == (told, []), text


@pytest.mark.parametrize(
    ("text", "asked"),
    [
        ("NAME PSE? K", [Topic.NAME]),
        ("PSE RPT UR QTH", [Topic.PLACE]),
        ("WHAT IS UR NAME?", [Topic.NAME]),
        ("NAME? RST AGN?", [Topic.NAME, Topic.REPORT]),
        ("NAME AL UR RIG? K", [Topic.RIG]),
        ("QRZ?", [Topic.CALL]),
        ("Q0BOT DE G4XYZ ? K", [Request.AGAIN]),
        ("SRI QRM PSE AGN", [Request.AGAIN]),
        ("SRI QRM NO COPY K", [Request.AGAIN]),
        ("NIL CPY", [Request.AGAIN]),
        ("PSE QRS", [Request.SLOWER]),
        ("UR 599 <AS>", [Request.WAIT]),
        ("HELP", [Request.HELP]),
        ("<AS> NAME AL", []),
        ("SO HW CPY? BK", []),
        ("TNX AGN HPE CU AGN", []),
    ],
)
def test_what_it_asks(text, asked):
    meaning = understand(text)
    assert [*meaning.asked, *meaning.requests] == asked


@pytest.mark.parametrize(
    ("ending", "texts"),
    [
        (Ending.HANDED_OVER, ["CQ DE G4XYZ K", "UR 599 <BK>", "HW?", "73 <SK>", "QRS PSE"]),
        (Ending.LIKELY, ["TU 73", "CQ TEST W1AB TEST", "E E", "QRS 10"]),
        (Ending.UNSURE, ["K", "CQ DE K", "UR RST 579", "DE W1AX ?", "W1ABC"]),
        (Ending.UNFINISHED, ["CQ CQ", "CQ DE", "MY NAME IS", "NAME DAM <HH>"]),
    ],
)
def test_whether_it_has_ended(ending, texts):
    assert {text: understand(text).ending for text in texts} == dict.fromkeys(texts, ending)


def test_any_text_at_all_gets_a_reply_that_can_be_keyed():
    rng = random.Random(0)
    pieces = [*VOCABULARY.split(), *ascii_uppercase, *digits, *"?*=+(/.,ÄÉ\n", "<HH>", "<AS>", "CH"]
    for _ in range(150):
        conversation = Conversation(draw_station(rng))
        for _ in range(4):
            text = rng.choice(["", " "]).join(rng.choices(pieces, k=rng.choice([0, 1, 3, 20])))
            reply = conversation.reply_to(understand(text, conversation.expected))
            assert reply.text and reply.hint and "*" not in reply.text

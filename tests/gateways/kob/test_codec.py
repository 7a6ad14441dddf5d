import pytest

from gateways.kob import codec
from hub import Refusal
from tests.support import kob


def test_pykobs_packets_are_read():
    read = [codec.decode(data) for _, data in kob.captured()]
    assert read[:2] == [codec.Connect(21), codec.DataPacket("N0CALL", 2, (), "PyKOB 1.4.10")]
    assert read[5] == codec.DataPacket("N0CALL", 6, (-420, 180, -60, 60, -60, 180, -60, 60))
    assert isinstance(read[-1], codec.Disconnect)


@pytest.mark.parametrize(
    ("code", "middle"),
    [((), "01000000 f3020000 ffff0000"), ((-420, 180), "00000000 f3020000 ffffff00")],
)
def test_ours_are_pykobs_but_for_the_numbers_that_cwcom_sends(code, middle):
    theirs = kob.long("Jose", 7, code, "K")
    expected = theirs[:140] + bytes.fromhex(middle) + theirs[152:]
    assert codec.encode(codec.DataPacket("José", 7, code, "K")) == expected


def test_a_name_is_cut_to_leave_room_for_its_pin_and_a_nul():
    data = codec.encode(codec.DataPacket("Я\0" + "x" * 200, 1, pin="1234"))
    assert data[4:132] == b"Ya " + b"x" * 119 + b"#1234\0"


def test_what_is_left_from_an_earlier_packet_is_not_read():
    data = kob.long("AB#1234\0ld#9999", 1, [-60, 60, -99, 99], "E\0x", count=2)
    assert codec.decode(data) == codec.DataPacket("AB", 1, (-60, 60), "E", "1234")


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"\4\0",
        b"\4\0\1\0\0",
        b"\x09\0\1\0",
        kob.long("A", 1)[:-1],
        kob.long("A", 1) + b"\0",
        kob.long("A", 1, [60], count=52),
        kob.long("A", 1, [60], count=-1),
        kob.long("A", 1, [-3000] * 21),
        kob.long("A", 1, [2**31 - 1] * 7),
    ],
    ids=lambda data: str(len(data)),
)
def test_what_is_no_packet_or_would_hang_a_client_is_refused(data):
    with pytest.raises(Refusal, match="invalid packet"):
        codec.decode(data)

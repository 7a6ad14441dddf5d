"""When real senders send what is keyed: each packet as (when it leaves, its tones as stamped)."""

from tests.support.clock import MS, SECOND


def as_vails_page(tones):
    return [(up, [(down, up)]) for down, up in tones]


def as_cwc_station(tones, stamp_ns=SECOND):
    """With the key up, after 100 ms of silence or once it spans 1 s. It looks every 5 ms."""
    packets, gathered = [], []
    for (down, up), (next_down, _) in zip(tones, [*tones[1:], (2**63, 0)], strict=True):
        gathered.append((down, up))
        due_ns = max(up, min(up + 100 * MS, gathered[0][0] + SECOND)) + 5 * MS
        if due_ns <= next_down:
            packets.append((due_ns, [(a + stamp_ns, b + stamp_ns) for a, b in gathered]))
            gathered = []
    return packets

"""What a cluster node pays to know of 100,000 members elsewhere: python -m benchmarks.presence"""

import logging
import resource
import time

from gateways.nats import codec
from hub import Bus
from hub.bus import Evidence, Person
from hub.guard.limits import Limits
from hub.mesh.envelope import Envelope, MeshPresence, Origin, RemoteMemberInfo
from hub.mesh.mesh import Mesh
from hub.people import MoreFields, People
from hub.records import Records
from hub.rhythm.clock import SteadyClock

ROOMS, SIZE = 10_000, 10


def main() -> None:
    logging.disable()
    bus = Bus("A", SteadyClock(), Limits(members=ROOMS * SIZE))
    People(bus, Records(bus), is_clustered=True, more=MoreFields())
    mesh = Mesh(bus)
    before_kib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    for turn, name in enumerate(("join", "refresh")):
        spent_s = 0.0
        for room in range(ROOMS):
            infos = tuple(
                RemoteMemberInfo(n, f"N{n}X", 70, "vail", None, Person(f"{n:032x}", Evidence.PASS))
                for n in range(room * SIZE, (room + 1) * SIZE)
            )
            origin = Origin("B", 1, turn * ROOMS + room + 1)
            envelope = Envelope(origin, f"room{room}", MeshPresence(infos, (), 60_000), 0, 64)
            data = codec.encode(codec.NodeMessage(1, 0, codec.Presence(envelope)))
            began_s = time.process_time()
            mesh.receive(None, codec.decode(data).body.envelope, 0)
            spent_s += time.process_time() - began_s
        print(f"{name}: {spent_s * 1e6 / (ROOMS * SIZE):.1f} us a member")
    grown_kib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before_kib
    print(f"memory: {grown_kib / (ROOMS * SIZE):.2f} KiB a member")


if __name__ == "__main__":
    main()

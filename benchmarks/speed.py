"""Measures the hub beside the one-send floor, and beside another Vail server if one is given."""

import argparse
import os
import resource
import select
import shlex
import shutil
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from statistics import median

from benchmarks import harness
from benchmarks.harness import (
    BINARY,
    CURRENT,
    FLOOR,
    HUB,
    NATS,
    ORIGINAL,
    Browser,
    Station,
    load,
    serving,
)
from tests.conftest import code_of
from tests.support import packets
from tests.support.process import ROOT, spare_port

SECONDS = 4
SMALL_ROOMS = (200, 10, 10)
RATES = (40, 60, 80, 100, 120, 150, 200, 300, 500, 1000, 1500, 2000, 3000, 4000, 6000)
CPU, MEMORY = "cpu_us_per_delivery", "kb_per_client"

Result = dict[str, float]


class Report:
    def __init__(
        self, other: str | None, release: str | None, reflector: str | None, repeats: int
    ) -> None:
        self.rivals = {"hub": HUB, "floor": FLOOR} | ({"other": other} if other else {})
        self.rivals |= {"release": release} if release else {}
        self.servers = {name: command for name, command in self.rivals.items() if name != "floor"}
        self._reflector = reflector
        self._repeats = repeats

    def medians(self, runs: dict[str, Callable[[], Result]]) -> dict[str, Result]:
        """The runs take turns, so that a slow minute on the machine falls on all alike."""
        rounds = [{name: run() for name, run in runs.items()} for _ in range(self._repeats)]
        for name in runs:
            if lost := sum(each[name]["lost"] for each in rounds):
                print(f"  ({name} lost {lost:.0f} deliveries)")
        return {
            n: {key: median(each[n][key] for each in rounds) for key in rounds[0][n]} for n in runs
        }

    def compare(self, title: str, figures: dict[str, float]) -> None:
        print(f"{title}: " + ", ".join(f"{name} {value:.1f}" for name, value in figures.items()))
        for name, figure in figures.items():
            if name != "hub" and figure:
                print(f"  {figures['hub'] / figure:.2f} x {name}", flush=True)

    def cpu(self, title: str, shape: tuple[int, int, int]) -> None:
        runs = {
            name: partial(load, command, *shape, SECONDS) for name, command in self.rivals.items()
        }
        self.costs(title, runs)

    def costs(self, title: str, runs: dict[str, Callable[[], Result]]) -> None:
        results = self.medians(runs)
        self.compare(f"{title}, CPU us per delivery", {n: r[CPU] for n, r in results.items()})
        self.compare("  p99 ms", {name: result["p99_ms"] for name, result in results.items()})

    def large(self) -> None:
        self.cpu("1 room of 500, 60 tones/s", (1, 500, 60))

    def small(self) -> None:
        self.cpu("200 rooms of 10, 10 tones/s each", SMALL_ROOMS)

    def mixed(self) -> None:
        runs = {
            name: partial(load, command, *SMALL_ROOMS, SECONDS, stations=5)
            for name, command in self.rivals.items()
            if name != "other"  # It has no stations.
        }
        self.costs("200 rooms of 5 Vail clients and 5 stations", runs)

    def peered(self) -> None:
        runs = {"hub": with_a_peer, "floor": partial(load, FLOOR, *SMALL_ROOMS, SECONDS)}
        self.costs("200 rooms of 10, with an IS2 peer", runs)

    def peak(self) -> None:
        held = {name: 500.0 * highest_rate(command) for name, command in self.rivals.items()}
        self.compare("1 room of 500, deliveries/s with p99 under 100 ms and none lost", held)

    def scale(self) -> None:
        """Both sizes carry 10,000 deliveries a second, so only the number of clients differs."""
        runs = {
            name: partial(load, command, 1000, 10, 1, SECONDS)
            for name, command in self.servers.items()
        }
        results = self.medians(runs | {"few": partial(load, HUB, 100, 10, 10, SECONDS)})
        few = results.pop("few")
        self.compare("10,000 clients, KiB each", {n: r[MEMORY] for n, r in results.items()})
        for title, key in (("CPU us per delivery", CPU), ("KiB per client", MEMORY)):
            figures = {"hub": results["hub"][key], "few": few[key]}
            self.compare(f"10,000 clients beside a few (1,000), {title}", figures)

    def storm(self) -> None:
        runs = {name: partial(join_storm, name) for name in (ORIGINAL, CURRENT)}
        for name, result in self.medians(runs).items():
            print(f"500 join at once on {name}: all in after {result['join_s']:.2f} s")
            print(f"  p99 in another room {result['p99_ms']:.1f} ms", flush=True)

    def dialects(self) -> None:
        runs = {
            name: partial(load, HUB, 1, 500, 60, SECONDS, subprotocol=name)
            for name in (CURRENT, BINARY)
        }
        for name, result in self.medians(runs).items():
            print(f"1 room of 500 on {name}: {result[CPU]:.1f} us per delivery, {delay(result)}")

    def bitoip(self) -> None:
        servers = {"hub": HUB, "floor": FLOOR}
        reflector = {"reflector": self._reflector} if self._reflector else {}
        runs = {
            name: partial(to_stations, each, "bitoip")
            for name, each in (servers | reflector).items()
        }
        self.costs("bitoip to 100 stations, 60 tones/s", runs)
        runs = {name: partial(to_stations, each, "Vail") for name, each in servers.items()}
        self.costs("Vail to 100 stations, 60 tones/s", runs)

    def hops(self) -> None:
        ways = {
            "one hub": (1, False),
            "1 IS2 hop": (2, False),
            "2 IS2 hops": (3, False),
            "1 cluster hop": (2, True),
        }
        for rooms, rate in ((1, 50), (20, 25)):
            runs = {name: partial(across, *way, rooms, rate) for name, way in ways.items()}
            for name, result in self.medians(runs).items():
                cpu = " + ".join(
                    f"{value:.0f}" for key, value in result.items() if key.startswith("cpu")
                )
                print(f"{name}, {rooms * rate} tones/s: {delay(result)}; CPU us a tone: {cpu}")


def delay(result: Result) -> str:
    return f"p50 {result['p50_ms']:.2f} ms, p99 {result['p99_ms']:.2f} ms"


def highest_rate(command: str) -> int:
    """Rises until two rates in a row fail, as one hiccup of the machine can spoil a run."""
    best = failures = 0
    for rate in RATES:
        result = load(command, 1, 500, rate, 3)
        best, failures = (
            (rate, 0) if result["p99_ms"] < 100 and not result["lost"] else (best, failures + 1)
        )
        if failures == 2:
            break
    return best


def join_storm(subprotocol: str) -> Result:
    with serving(HUB) as hub, ExitStack() as closing, select.epoll() as poller:
        bystanders = harness.start_load(hub, 1, 4, 200, 2)
        time.sleep(0.9)
        began = time.monotonic()
        crowd = [
            closing.enter_context(socket.create_connection(("127.0.0.1", hub.port)))
            for _ in range(500)
        ]
        for each in crowd:
            each.send(packets.handshake("Crowd", subprotocol))
            poller.register(each, select.EPOLLIN)
        sockets, joined = {each.fileno(): each for each in crowd}, {}
        while bystanders.poll() is None:
            for number, _ in poller.poll(0.05):
                sockets[number].recv(1 << 20)
                if number not in joined:
                    joined[number] = time.monotonic()
                    sockets[number].send(harness.vail_frame(Callsign=f"N{number}X"))
        result = harness.finish_load(bystanders)
        return result | {
            "join_s": max(joined.values()) - began,
            "lost": result["lost"] + 500 - len(joined),
        }


def to_stations(command: str, source: str) -> Result:
    with serving(command) as server:
        sender = Station(server.port, 1) if source == "bitoip" else Browser(server.port, "1")
        stations = [Station(server.port, 1) for _ in range(100)]
        result = harness.drive([(sender.key, stations)], 60, SECONDS, [server])
        return result | {CPU: result["cpu_us_0"]}


def with_a_peer() -> Result:
    """The peer is sent every tone. It shares the load's core, and its own cost is not counted."""
    port = spare_port()
    with (
        serving(f"{HUB} --is2-port {port}") as hub,
        serving(f"{HUB} --peer is2://127.0.0.1:{port}", harness.LOAD_CORE),
    ):
        hub.await_peer()
        result = harness.finish_load(harness.start_load(hub, *SMALL_ROOMS, SECONDS))
        hub.await_peer(timeout_s=0)
        return result


def across(count: int, clustered: bool, rooms: int, rate: int) -> Result:
    """One sender on the first hub, and one listener on the last, in each room."""
    with ExitStack() as closing:
        broker = [closing.enter_context(serving(NATS))] if clustered else []
        ports, hubs = [spare_port() for _ in range(count)], []
        for index, port in enumerate(ports):
            join = f"--peer is2://127.0.0.1:{ports[index - 1]}" if index else ""
            join = f"--cluster nats://127.0.0.1:{broker[0].port}" if clustered else join
            hubs.append(closing.enter_context(serving(f"{HUB} --is2-port {port} {join}")))
        pairs = [
            (Browser(hubs[0].port, f"r{n}").key, [Browser(hubs[-1].port, f"r{n}")])
            for n in range(rooms)
        ]
        return harness.drive(pairs, rate, SECONDS, hubs + broker)


def main() -> None:
    parts = [
        "large",
        "small",
        "mixed",
        "peered",
        "peak",
        "scale",
        "storm",
        "dialects",
        "bitoip",
        "hops",
    ]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--other", metavar="COMMAND", help="it must listen on {port}, or on $PORT")
    parser.add_argument("--release", metavar="COMMIT", help="the hub as it was at this commit")
    parser.add_argument("--reflector", metavar="COMMAND", help="a bitoip server on {port}")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument(
        "--repeats", type=int, default=3, help="each figure is the median of so many"
    )
    given = parser.parse_args()
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    os.sched_setaffinity(0, {harness.LOAD_CORE})
    release = None
    if given.release:
        shutil.rmtree(folder := ROOT / "build/release", ignore_errors=True)
        code_of(given.release, folder)
        release = f"env PYTHONPATH={shlex.quote(str(folder))} {HUB}"
    report = Report(given.other, release, given.reflector, given.repeats)
    for part in given.only:
        stolen_s, began = harness.stolen_s(), time.monotonic()
        getattr(report, part)()
        if (share := (harness.stolen_s() - stolen_s) / (time.monotonic() - began)) >= 0.05:
            print(f"  (unreliable: this machine's host kept {share:.0%} of a core from it)")


if __name__ == "__main__":
    main()

"""Runs the three hubs of docker-compose.yml as local processes, on the ports that it publishes."""

import argparse
import os
import secrets
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

CORNERS = "abc"
FIRST_PORTS = {"vail": 8081, "bitoip": 7391, "mopp": 7373, "kob": 7890, "is2": 14591}
GUIDE = """
The lab is up: three hubs in a triangle.

{table}

Try this:
  1. Open two of the pages, and key with the space bar. The other page hears you.
  2. Key through UDP on the third hub, and read it on the first:
       {vailhub} listen "ws://127.0.0.1:{vail}/chat?repeater=General"
       {vailhub} send bitoip://127.0.0.1:{bitoip}/0 "cq de n0call k"
  3. See the mesh:  {vailhub} status http://127.0.0.1:{vail}
  4. Kill a hub by its process number. The others carry on, and it is started again in 5 s.

Ctrl-C stops the lab.
"""


class Corner:
    def __init__(self, index: int, first_ports: dict[str, int], secret: str) -> None:
        self.letter = CORNERS[index]
        self.ports = {name: port + index for name, port in first_ports.items()}
        self._peer_port = first_ports["is2"] + (index + 1) % len(CORNERS)
        self._secret = secret

    def start(self) -> bool:
        command = [vailhub(), "--config", str(Path(__file__).parent / f"hub-{self.letter}.toml")]
        command += [f"--{name}-port={port}" for name, port in self.ports.items()]
        command += ["--peer", f"is2://127.0.0.1:{self._peer_port}"]
        self.process = subprocess.Popen(
            command,
            env=os.environ | {"VAILHUB_IS2_SECRET": self._secret},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.relay = threading.Thread(target=self._relay_log, daemon=True)
        self.relay.start()
        return bool(self.process.stdout and self.process.stdout.readline())

    def _relay_log(self) -> None:
        for line in self.process.stderr or ():
            print(f"hub-{self.letter} | {line}", end="", file=sys.stderr, flush=True)


def vailhub() -> str:
    return str(Path(sys.executable).parent / "vailhub")


def supervise(corners: list[Corner]) -> None:
    while True:
        time.sleep(0.5)
        for corner in corners:
            if corner.process.poll() is not None:
                time.sleep(5)
                corner.start()
                print(f"hub-{corner.letter} is back, as process {corner.process.pid}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, port in FIRST_PORTS.items():
        parser.add_argument(f"--{name}", type=int, default=port, help="the first of three ports")
    first_ports, secret = vars(parser.parse_args()), secrets.token_hex(16)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    corners: list[Corner] = []
    try:
        for index in range(len(CORNERS)):
            corners.append(corner := Corner(index, first_ports, secret))
            if not corner.start():
                corner.relay.join()
                sys.exit(f"hub-{corner.letter} did not start")
        table = "\n".join(
            f"  hub-{each.letter}  http://127.0.0.1:{each.ports['vail']}/"
            f"  bitoip {each.ports['bitoip']}  mopp {each.ports['mopp']}  kob {each.ports['kob']}"
            f"  process {each.process.pid}"
            for each in corners
        )
        vail, bitoip = corners[0].ports["vail"], corners[2].ports["bitoip"]
        command = os.path.relpath(vailhub())
        print(GUIDE.format(table=table, vailhub=command, vail=vail, bitoip=bitoip), flush=True)
        supervise(corners)
    except KeyboardInterrupt:
        pass
    finally:
        for corner in corners:
            corner.process.terminate()
        for corner in corners:
            corner.process.wait()


if __name__ == "__main__":
    main()

"""Starts the real command in a fork of a Python that has already done its imports.

They are most of what a test of the command costs. The installed script still runs in a process of
its own, with its own words, variables, streams, sockets and signals.
"""

import asyncio
import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

READ_ONLY_BY_THE_COMMAND = ("VAILHUB_", "PYTEST_", "SIMULATE_SKIPPED")


class HeadStart:
    def __init__(self, script, variables):
        self._script, self._variables = script, variables
        self._requests, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            self._forker = subprocess.Popen(
                [sys.executable, "-P", Path(__file__).with_name("forking.py")],
                stdin=theirs,
                stdout=subprocess.PIPE,  # Python notes at its start what kind each stream is.
                stderr=subprocess.PIPE,
                env=variables,
            )

    def suits(self, command, variables):
        """Not if Python or a library might have started differently with these variables."""
        changed = {name for name, _ in variables.items() ^ self._variables.items()}
        return command[0] == self._script and all(
            name.startswith(READ_ONLY_BY_THE_COMMAND) for name in changed
        )

    async def start(self, command, variables):
        (its_input, stdin), *outputs = (os.pipe() for _ in range(4))
        theirs = [its_input, *(written for _, written in outputs)]
        socket.send_fds(self._requests, [json.dumps([command, variables]).encode()], theirs)
        for descriptor in theirs:
            os.close(descriptor)
        stdout, stderr, report = [await _reader(read) for read, _ in outputs]
        stdin, _ = await asyncio.get_running_loop().connect_write_pipe(
            asyncio.Protocol, os.fdopen(stdin, "wb")
        )
        return Fork(int(await report.readline()), report, stdin, stdout, stderr)

    def close(self):
        self._requests.close()
        _, errors = self._forker.communicate()
        assert self._forker.returncode == 0, errors.decode()


class Fork:
    """As much of `asyncio.subprocess.Process` as the tests use."""

    def __init__(self, pid, report, stdin, stdout, stderr):
        self.pid, self.stdin, self.stdout, self.stderr = pid, stdin, stdout, stderr
        self._status = asyncio.create_task(report.read())

    @property
    def returncode(self):
        return int(self._status.result()) if self._status.done() else None

    async def wait(self):
        return int(await asyncio.shield(self._status))

    def send_signal(self, number):
        with suppress(ProcessLookupError):  # It has ended, and its status is on the way.
            os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


async def _reader(descriptor):
    reader = asyncio.StreamReader()
    await asyncio.get_running_loop().connect_read_pipe(
        lambda: asyncio.StreamReaderProtocol(reader), os.fdopen(descriptor, "rb")
    )
    return reader

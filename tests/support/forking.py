"""Does the command's imports once, and forks for each start of the command.

`head_start.py` runs this. A request is the command's words and variables, with four descriptors:
its three standard streams, and a pipe on which to tell its process number and then its exit status.
"""

import gc
import importlib
import json
import os
import runpy
import signal
import socket
import sys


def import_what_every_hub_does():
    """No more: what a hub puts off until it is needed is left to it."""
    for command in ("hub.cli.serve", *importlib.import_module("hub.cli")._COMMANDS.values()):
        importlib.import_module(command)
    importlib.import_module("hub.web")
    importlib.import_module("hub.app").Plugins()


def serve():
    """Returns only in a child, with the request that it is for."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    with socket.socket(fileno=os.dup(0)) as requests:
        while True:
            request, descriptors, _, _ = socket.recv_fds(requests, 1 << 20, 4)
            if not request:
                sys.exit()
            if os.fork() == 0:
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                return json.loads(request), descriptors
            for descriptor in descriptors:
                os.close(descriptor)


def fork_and_report(streams, report):
    """Returns only in the child. Its parent stays to wait for it, which the test cannot do."""
    if child := os.fork():
        try:
            for stream in streams:
                os.close(stream)
            os.write(report, b"%d\n" % child)
            os.write(report, b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        finally:
            os._exit(0)
    os.close(report)
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)


def become(command, variables):
    os.environ.clear()
    os.environ.update(variables)
    sys.argv, sys.orig_argv = command, [sys.executable, *command]
    importlib.reload(sys.modules["sitecustomize"])
    runpy.run_path(command[0], run_name="__main__")


if __name__ == "__main__":
    import_what_every_hub_does()
    gc.freeze()
    request, (*streams, report) = serve()
    fork_and_report(streams, report)
    become(*request)

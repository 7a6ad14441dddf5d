"""`vailhub setup`: make this machine a hub that starts by itself."""

from hub.cli.setup.command import main

__all__ = ["main"]

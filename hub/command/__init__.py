"""What every subcommand needs: a parser for its arguments, an event loop, and signals."""

from hub.command import event_loop
from hub.command.arguments import Parser, number

__all__ = ["Parser", "event_loop", "number"]

"""The lifecycle of each thing that a node shares, which lasts for one connection to the cluster."""

from collections.abc import Collection

from hub.parts import Part


class Shared(Part):
    """Override only what you need. It has no tick while the connection is not keeping up."""

    def open(self) -> None:
        """This node has connected."""

    def note_node(self, node: int) -> None:
        """The first message has come from another node."""

    def greet(self) -> None:
        """Another node has connected, and may have missed anything."""

    def review(self, nodes: Collection[int]) -> None:
        """Called every few seconds, with the other nodes that are alive."""

    def announce_shutdown(self) -> None:
        """This is the last chance to publish."""

    def close(self) -> None:
        """The connection has ended."""

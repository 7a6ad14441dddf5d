"""Joins rooms to rooms on other people's servers, and keeps that from making loops."""

from hub.links.link import Link
from hub.links.loops import LoopGuard
from hub.links.settings import LinkSettings

__all__ = ["Link", "LinkSettings", "LoopGuard"]

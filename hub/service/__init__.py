"""The hub as a service of systemd: its files, making it, and starting it."""

from hub.service import files, systemd
from hub.service.steps import Steps
from hub.service.systemd import notify

__all__ = ["Steps", "files", "notify", "systemd"]

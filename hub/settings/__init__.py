"""Declaring a setting, and checking what a user wrote for it."""

from hub.settings.check import Typed, build, suggest
from hub.settings.declare import Rules, fields, setting
from hub.settings.files import decode_text, read_toml

__all__ = ["Rules", "Typed", "build", "decode_text", "fields", "read_toml", "setting", "suggest"]

"""Declaring a setting, and checking what a user wrote for it."""

from hub.settings.declare import SettingRules, fields, setting
from hub.settings.files import decode_text, encoding_of, read_toml
from hub.settings.validation import RawText, build, in_known_case, suggest

__all__ = [
    "RawText",
    "SettingRules",
    "build",
    "decode_text",
    "encoding_of",
    "fields",
    "in_known_case",
    "read_toml",
    "setting",
    "suggest",
]

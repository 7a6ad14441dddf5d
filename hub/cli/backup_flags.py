"""The arguments that `vailhub backup` and `vailhub restore` share."""

import os
from pathlib import Path

from hub.backup import Places
from hub.command import Parser


def read_arguments(parser: Parser, file_help: str, arguments: list[str]) -> tuple[Path, Places]:
    parser.epilog = "With neither --data nor --config, it finds the hub that vailhub setup makes."
    parser.add_argument("file", type=_path, metavar="FILE", help=file_help)
    for flag, metavar, variable, text in (
        ("--data", "DIR", "VAILHUB_DATA", "the hub's data folder"),
        ("--config", "FILE", "VAILHUB_CONFIG", "its settings"),
        ("--secrets", "FILE", "", "its file of variables, if not `secrets` beside the settings"),
    ):
        default = os.environ.get(variable) or None
        parser.add_argument(flag, type=_path, metavar=metavar, default=default, help=text)
    given = parser.read(arguments)
    return given.file, Places.find(given.data, given.config, given.secrets)


def _path(text: str) -> Path:
    return Path(os.path.abspath(os.path.expanduser(text)))

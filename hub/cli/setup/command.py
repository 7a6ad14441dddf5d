"""`vailhub setup`. It finds every mistake that it can before it changes anything."""

import tempfile
from contextlib import suppress
from pathlib import Path

from hub.app import Config, Plugins, Runner, load_config
from hub.cli.logs import logging_to_stderr
from hub.cli.setup.changes import changed_text, check_new_domain
from hub.cli.setup.directions import directions
from hub.command import Parser
from hub.errors import ConfigError, HubError
from hub.https import plain_domain
from hub.rhythm import SteadyClock
from hub.service import Steps, files, systemd
from hub.settings import decode_text

_FLAGS = {"--data": [str(files.DATA)]}


def main(arguments: list[str]) -> None:
    parser = Parser("vailhub setup", "Write a hub's settings, token and service, and start it.")
    parser.add_argument(
        "--domain", metavar="NAME", help="the hub's public name; leave it out for a hub on a LAN"
    )
    parser.add_argument("--name", default="", metavar="CALL", help="what the hub calls itself")
    parser.add_argument("--email", default="", help="where the certificate's authority may write")
    parser.add_argument("--dry-run", action="store_true", help="only show what would be done")
    given = parser.read(arguments)
    try:
        domain = "" if given.domain is None else plain_domain(given.domain)
    except ValueError as error:
        raise ConfigError(f"--{error}") from None
    plugins, new_text = Plugins(), files.config_text(given.name, domain, given.email)
    config, before, changed = _read(plugins, new_text), "", ""
    with logging_to_stderr(as_json=False, level="warning"):
        Runner(config, plugins, SteadyClock())
    if files.CONFIG.exists():  # No hub is made of it, as it may rest on the service's secrets.
        config = load_config(plugins, files.CONFIG, {}, _FLAGS)
        if changed := changed_text(config, given.name, domain, given.email):
            had_domain, before = config.hub.domain, decode_text(files.CONFIG.read_bytes())
            if (config := _read(plugins, changed)).hub.domain != had_domain:
                check_new_domain(config)
    if not given.dry_run:
        systemd.check_machine("run the hub with: vailhub --domain NAME --data DIR")

    steps = Steps(given.dry_run)
    steps.add_user()
    if changed:
        steps.rewrite(files.CONFIG, changed)
    else:
        steps.write(files.CONFIG, new_text)
    token = steps.add_token()
    steps.add_unit()
    _start(steps, before)
    print("\nNothing was changed.\n" if given.dry_run else "\nThe hub is running.\n")
    print("\n".join(directions(config, token)))


def _start(steps: Steps, earlier_settings: str) -> None:
    try:
        steps.start()
    except HubError as error:
        if earlier_settings:
            print("The hub does not start like that, so it gets its old settings back.")
            steps.rewrite(files.CONFIG, earlier_settings)
            with suppress(HubError):
                steps.start()
        raise HubError(f"{error}. When you have mended that, run setup again") from None


def _read(plugins: Plugins, text: str) -> Config:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / files.CONFIG.name).write_bytes(text.encode(errors="replace"))
        return load_config(plugins, path, {}, _FLAGS)

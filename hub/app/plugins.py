"""Finds gateways, built-in and third-party alike."""

from importlib.metadata import entry_points
from typing import Any

from hub.app.gateway import Gateway
from hub.errors import ConfigError
from hub.net import Client, parse_url
from hub.settings import suggest


class Plugins:
    def __init__(self) -> None:
        self.gateways: dict[str, type[Gateway[Any]]] = {}
        self.broken: dict[str, str] = {}
        for entry in entry_points(group="vailhub.gateways"):
            try:
                loaded = entry.load()
                if not (isinstance(loaded, type) and issubclass(loaded, Gateway)):
                    raise TypeError(f"{entry.value} is not a Gateway")
                self.gateways[entry.name] = loaded
            except Exception as error:  # It matters only to someone who asks for this gateway.
                self.broken[entry.name] = f"{type(error).__name__}: {error}"

    def gateway(self, name: str) -> type[Gateway[Any]]:
        if name in self.broken:
            raise ConfigError(f"the gateway {name} cannot be loaded: {self.broken[name]}")
        if name not in self.gateways:
            raise ConfigError(f"unknown gateway {name}{suggest(name, self.gateways)}")
        return self.gateways[name]

    def client(self, url: str) -> tuple[str, type[Client]]:
        """The protocol that dials this URL, and its client."""
        clients = {
            scheme: (name, gateway.client_type)
            for name, gateway in self.gateways.items()
            if gateway.client_type
            for scheme in gateway.client_type.schemes
        }
        scheme = parse_url(url).scheme
        if scheme not in clients:
            known = ", ".join(f"{each}://" for each in sorted(clients))
            raise ConfigError(f"cannot dial a {scheme}:// URL; the choices are {known}")
        return clients[scheme]

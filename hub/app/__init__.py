"""A running hub: its gateways, how they are found, and the config that they start from."""

from hub.app.certificates import Certificates
from hub.app.config import OWN_TABLES, TOKEN_VARIABLE, Config, load_config, load_table, options
from hub.app.gateway import Gateway
from hub.app.hub import Hub
from hub.app.plugins import Plugins
from hub.app.runner import Runner

__all__ = [
    "OWN_TABLES",
    "TOKEN_VARIABLE",
    "Certificates",
    "Config",
    "Gateway",
    "Hub",
    "Plugins",
    "Runner",
    "load_config",
    "load_table",
    "options",
]

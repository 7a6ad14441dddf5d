"""Pebble, the test authority of Let's Encrypt, with a name server. All of it is on loopback."""

import json
import shutil
import ssl

import pytest

from tests.support.process import fetch, spare_port, until

DOMAIN = "hub.example"
needs_pebble = pytest.mark.skipif(not shutil.which("pebble"), reason="pebble is not installed")


class Pebble:
    def __init__(self, world, authority):
        self._world, self._cert = world, str(authority.issue())
        self._context = ssl.create_default_context(cafile=authority.pem)
        self.port, self.http_port, self._control, self._dns = (spare_port() for _ in range(4))
        self._roots, self._names = "", None
        self.hub_env = {
            "SSL_CERT_FILE": str(authority.pem),
            "VAILHUB_ACME_DIRECTORY": f"https://127.0.0.1:{self.port}/dir",
            "VAILHUB_ACME_HTTP_PORT": str(self.http_port),
        }

    async def start(self, lasts_s=90 * 86_400, knows_names=True):
        """It forgets its accounts when it stops, and makes a new root when it starts."""
        off = [f"-{each}=" for each in ("http01", "https01", "tlsalpn01", "defaultIPv6")]
        self._names = self._names or await self._world.start(
            "pebble-challtestsrv",
            *off,
            f"-dns01=127.0.0.1:{self._dns}",
            f"-management=127.0.0.1:{spare_port()}",
            f"-defaultIPv4={'127.0.0.1' if knows_names else ''}",
        )
        config = {
            "listenAddress": f"127.0.0.1:{self.port}",
            "managementListenAddress": f"127.0.0.1:{self._control}",
            "certificate": self._cert,
            "privateKey": self._cert,
            "httpPort": self.http_port,
            "tlsPort": 1,
            "certificateValidityPeriod": lasts_s,
        }
        self.process = await self._world.start(
            "pebble",
            f"-config={self._world.file(json.dumps({'pebble': config}), '.json')}",
            f"-dnsserver=127.0.0.1:{self._dns}",
            env={"PEBBLE_VA_NOSLEEP": "1", "PEBBLE_WFE_NONCEREJECT": "0"},
        )
        self._roots += await until(self._root, 60)
        return self

    @property
    def issued(self):
        return self.process.out.count("Issued certificate")

    def trusting(self):
        """As a browser does."""
        return {"ssl": ssl.create_default_context(cadata=self._roots), "server_hostname": DOMAIN}

    def trusting_command(self):
        """Variables with which a command finds the hub by its name, and trusts it."""
        names = json.dumps({DOMAIN: ["127.0.0.1"]})
        roots = str(self._world.file(self._roots, ".pem"))
        return {"SSL_CERT_FILE": roots, "SIMULATE_NAMES": names, "no_proxy": "*"}

    async def _root(self):
        try:
            url = f"https://127.0.0.1:{self._control}/roots/0"
            return (await fetch(url, context=self._context))[2].decode()
        except OSError:
            return None

"""The hubs of docker-compose.yml, as processes."""

import re

import yaml

from tests.support.process import ROOT, spare_port

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
TRIANGLE = [name for name in SERVICES if "profiles" not in SERVICES[name]]
INNER_PORTS = {"8080": "VAIL", "7388": "BITOIP", "7373": "MOPP", "7890": "KOB", "14582": "IS2"}


async def run_services(world, names, addresses=None):
    """Each HOST:PORT of the compose network becomes a port on loopback."""
    ports = {f"{name}:{inner}": spare_port() for name in names for inner in INNER_PORTS}

    def localise(text):
        for address, port in (ports | (addresses or {})).items():
            text = text.replace(address, f"127.0.0.1:{port}")
        return text.replace("0.0.0.0", "127.0.0.1")

    hubs = []
    for name in names:
        service = SERVICES[name]
        mounts = {to: source for source, to, *_ in (v.split(":") for v in service["volumes"])}
        assert mounts.get("/lab", "./lab") == "./lab"
        command = [
            world.file(localise((ROOT / word[1:]).read_text()))
            if word.startswith("/lab/")
            else localise(word)
            for word in service["command"]
        ]
        env = {k: re.sub(r"\$\{\w+:-(.*)\}", r"\1", v) for k, v in service["environment"].items()}
        env |= {
            f"VAILHUB_{key}_PORT": str(ports[f"{name}:{inner}"])
            for inner, key in INNER_PORTS.items()
        }
        env["VAILHUB_DATA"] = str(world.folder / mounts[env["VAILHUB_DATA"]])
        hubs.append(await world.hub(*command, env=env))
    return hubs

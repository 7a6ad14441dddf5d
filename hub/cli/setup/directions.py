"""What `vailhub setup` tells the owner at the end."""

import socket

from hub.app import Config
from hub.service import files

_PORTS = {
    "vail": ("TCP", "browsers"),
    "bitoip": ("UDP", "cwc-station"),
    "mopp": ("UDP", "Morserinos"),
    "kob": ("UDP", "MorseKOB"),
    "is2": ("TCP", "other hubs"),
}


def directions(config: Config, new_token: str) -> list[str]:
    """From the settings as they are, which may be the owner's own."""
    lines, domain = [], config.hub.domain
    ports = [
        (kind, config.gateways[name].port, use)
        for name, (kind, use) in _PORTS.items()
        if name in config.gateways
    ]
    if vail := config.gateways.get("vail"):
        scheme, usual = ("https", 443) if domain or vail.tls_cert else ("http", 80)
        url = f"{scheme}://{domain or _own_address()}{f':{vail.port}' * (vail.port != usual)}/"
        token = new_token or f"in {files.SECRETS}"
        lines += [f"Operators open  {url}", f"You open        {url}admin"]
        lines += [f"The token is    {token}", ""]
        ports += [("TCP", vail.plain_port, "keyers with no TLS")] if vail.plain_port else []
    if domain:
        ports.insert(0, ("TCP", config.acme.http_port, "the certificate"))
        lines.append(f"Point {domain} at this server, and forward these ports to it:")
    else:
        lines.append("If this computer has a firewall, open these ports:")
    lines += [f"  {kind} {port:<5}  for {use}" for kind, port, use in ports]
    if domain:
        authority = config.acme.authority
        lines += ["", f"The hub gets its certificate from {authority}, and so accepts their terms."]
    elif vail and not vail.tls_cert:
        lines += ["", "With no domain there is no HTTPS, so browsers allow no microphone or MIDI."]
    return [*lines, f"To see how it is doing, run: journalctl -u {files.SERVICE} -f"]


def _own_address() -> str:
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        try:
            sock.connect(("192.0.2.1", 9))  # This sends nothing. It only chooses an interface.
        except OSError:
            return f"{socket.gethostname()}.local"
        return str(sock.getsockname()[0])

"""Prometheus metrics. No label holds a room's name, a member's callsign or an address."""

from collections import Counter
from collections.abc import Iterable, Iterator

from aiohttp.typedefs import Handler
from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.aiohttp import make_aiohttp_handler
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from hub.guard import printable
from hub.rhythm import SECOND
from hub.web.running_hub import RunningHub

_Samples = Iterable[tuple[Iterable[str], float]]


class _HubCollector(Collector):
    """Counting is a plain addition where it happens. Only a scrape pays for more."""

    def __init__(self, hub: RunningHub) -> None:
        self._hub = hub

    def collect(self) -> list[Metric]:
        return list(_measure(self._hub))


def metrics_handler(hub: RunningHub) -> Handler:
    registry = CollectorRegistry()
    registry.register(_HubCollector(hub))
    ProcessCollector(registry=registry)
    return make_aiohttp_handler(registry)


def _measure(hub: RunningHub) -> Iterator[Metric]:
    journal = hub.bus.journal
    members = Counter((m.protocol, "remote" if m.remote else "local") for m in hub.bus.members())
    # By key, as doubled links would otherwise give two samples the same labels.
    peers = sorted(hub.peers(), key=lambda peer: peer.state != "down")
    by_key = {(peer.name, peer.protocol): peer for peer in peers}
    trips = [
        (key, p.round_trip_ms / 1000) for key, p in by_key.items() if p.round_trip_ms is not None
    ]
    up = [(key, peer.state != "down") for key, peer in by_key.items()]

    yield _gauge("members", "Members now", "protocol where", members.items())
    yield _gauge("rooms", "Public rooms in use", "", [((), len(hub.bus.rooms.listed()))])
    yield _counter("events", "Events on the bus", "kind", _labelled(journal.events))
    yield _counter("refusals", "What the hub refused", "protocol reason", journal.refusals.items())
    yield _counter(
        "late_keying", "Gaps stretched for late keying", "protocol", _labelled(journal.late)
    )
    yield _counter("faults", "Internal errors survived", "", [((), journal.faults)])
    thinking_s = hub.voices.share.spent_ns / SECOND
    yield _counter("robots_seconds", "Used of the robots' share of a core", "", [((), thinking_s)])
    yield _gauge("peer_up", "Whether a peer or link is connected", "peer protocol", up)
    yield _gauge("peer_round_trip_seconds", "The last round trip", "peer protocol", trips)
    yield _gauge(
        "loop_lag_seconds", "The event loop's recent worst delay", "", [((), hub.loop_lag_s)]
    )
    if https := hub.https:
        ends = [((), https.expires_ns // SECOND)] if https.expires_ns else []
        yield _gauge("certificate_expiry_timestamp_seconds", "When the certificate ends", "", ends)
        yield _gauge("certificate_failures", "Failed attempts in a row", "", [((), https.failures)])


def _labelled(counts: dict[str, int]) -> _Samples:
    return [((label,), count) for label, count in counts.items()]


def _gauge(name: str, text: str, labels: str, samples: _Samples) -> Metric:
    return _filled(GaugeMetricFamily(f"vailhub_{name}", text, labels=labels.split()), samples)


def _counter(name: str, text: str, labels: str, samples: _Samples) -> Metric:
    return _filled(CounterMetricFamily(f"vailhub_{name}", text, labels=labels.split()), samples)


def _filled(family: GaugeMetricFamily | CounterMetricFamily, samples: _Samples) -> Metric:
    for labels, value in samples:
        family.add_metric([printable(label) for label in labels], value)
    return family

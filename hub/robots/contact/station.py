"""What the robot has to tell about itself."""

import random

from hub.teaching import ROBOT_CALLSIGN, Topic

_CHOICES = {
    Topic.CALL: ROBOT_CALLSIGN,
    Topic.REPORT: "599 589 579 559",
    Topic.NAME: "BOLT COG RIVET SPARK GIZMO RELAY TIN VOLT RUSTY SERVO",
    Topic.PLACE: "OSLO LIMA PERTH YORK BERN KYOTO QUITO RENO CORK TURIN ACCRA",
    Topic.NUMBER: "001 007 024 138",
    Topic.CLASS: "1B 1D 1E",
    Topic.REFERENCE: "NIL",
    Topic.RIG: "HOMEBREW KIT SDR",
    Topic.POWER: "5W 10W 50W 100W",
    Topic.ANTENNA: "DIPOLE WIRE LOOP VERT",
    Topic.WEATHER: "SUNNY RAIN CLOUDY WINDY FOG",
    Topic.TEMPERATURE: "8C 14C 21C",
    Topic.AGE: "2 3 5",
}
_INTRODUCED_BY = {Topic.CALL: "DE", Topic.REPORT: "UR RST"}
_SENT_TWICE = (Topic.CALL, Topic.REPORT, Topic.NAME, Topic.PLACE, Topic.NUMBER)


def draw_station(rng: random.Random) -> dict[Topic, str]:
    """Each fact, as it is keyed."""
    facts = {}
    for topic, choices in _CHOICES.items():
        value = f" {rng.choice(choices.split())}" * (2 if topic in _SENT_TWICE else 1)
        facts[topic] = _INTRODUCED_BY.get(topic, topic.value) + value
    return facts

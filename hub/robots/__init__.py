"""Robots to practise with. What they teach, and their voices, are in `hub.teaching`."""

from hub.robots.rooms import KINDS, RobotRooms
from hub.robots.settings import PracticeSettings

__all__ = ["KINDS", "PracticeSettings", "RobotRooms"]

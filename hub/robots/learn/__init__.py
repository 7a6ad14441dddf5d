"""Learn: takes one person from their first sign to their first contact."""

from hub.robots.learn.robot import Learn

__all__ = ["Learn"]

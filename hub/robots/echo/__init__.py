"""Echo: plays an over back, and says how it measures."""

from hub.robots.echo.robot import Echo

__all__ = ["Echo"]

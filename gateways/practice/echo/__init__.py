"""Echo: plays an over back, and says how it measures."""

from gateways.practice.echo.robot import Echo

__all__ = ["Echo"]

"""Copy: sends practice, and marks what comes back."""

from hub.robots.copy.robot import Copy

__all__ = ["Copy"]

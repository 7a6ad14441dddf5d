"""Copy: sends practice, and marks what comes back."""

from gateways.practice.copy.robot import Copy

__all__ = ["Copy"]

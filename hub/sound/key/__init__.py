"""A microphone as a straight key. It needs numpy. The page has the same in `microphone/`."""

from hub.sound.key.detector import Edge, KeyDetector

__all__ = ["Edge", "KeyDetector"]

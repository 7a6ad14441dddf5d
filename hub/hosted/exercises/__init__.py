"""Exercises: the hub keys a text for the class to copy, or a learner keys one to be measured."""

from hub.hosted.exercises.exercises import Exercises
from hub.hosted.exercises.remarks import Remarks

__all__ = ["Exercises", "Remarks"]

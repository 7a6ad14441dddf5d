"""Exercises: the hub keys a text for the class to copy, or a learner keys one to be measured."""

from hub.hosted.exercises.exercises import Exercises

__all__ = ["Exercises"]

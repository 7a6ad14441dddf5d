"""Contact: holds an ordinary contact, at the other operator's speed."""

from gateways.practice.contact.robot import Contact

__all__ = ["Contact"]

"""Contact: holds an ordinary contact, at the other operator's speed."""

from hub.robots.contact.robot import Contact

__all__ = ["Contact"]

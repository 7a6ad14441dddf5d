"""The time from one operator's key to another's ear, and what becomes of the rhythm."""

"""Holter review around an interactive 4D return map of the heartbeat."""

__version__ = "0.1.0"

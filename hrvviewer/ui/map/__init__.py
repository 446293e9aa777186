"""The 4D map and its controls."""

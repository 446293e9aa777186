"""Scoring the automatic findings against reference labels."""

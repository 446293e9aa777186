"""Averaged normal beats, for analyses of intervals and the ST segment."""

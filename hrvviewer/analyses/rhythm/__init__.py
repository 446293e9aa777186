"""Rates, pauses, ectopy and fibrillation: the standard findings of a Holter recording."""

"""Rhythms and pauses, from the beats and the waves between them."""

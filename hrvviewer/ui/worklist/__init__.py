"""The start page: the recordings in the user's folders."""

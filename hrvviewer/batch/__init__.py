"""Many recordings in one run: finding them, working on all cores, and the table of results."""

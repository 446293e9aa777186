"""Files that list the intervals between beats, and what their readers share."""

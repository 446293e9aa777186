"""Results as words and as geometry, for the window and the report alike."""

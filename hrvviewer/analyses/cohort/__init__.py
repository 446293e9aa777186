"""One recording among groups of others, and among the same patient's other recordings."""

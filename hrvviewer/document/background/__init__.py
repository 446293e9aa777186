"""Running work on other threads, and keeping results up to date."""

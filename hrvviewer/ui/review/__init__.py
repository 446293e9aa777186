"""The panels in which a recording is checked and corrected."""

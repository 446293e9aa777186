"""What every panel is built on, and the panels that show results."""

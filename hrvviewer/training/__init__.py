"""Training the networks, and scoring them on patients that they never saw. Needs a checkout."""

"""The accuracy of the held-out weights on PhysioNet records, and the page that gives it."""

"""The rows of the Cones dock: the patient's patterns and the lines."""

"""The patient's own patterns in the return map."""

"""The Analysis protocol and the built-in analyses, as plain functions over arrays."""

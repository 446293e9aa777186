"""Previewing, completing and saving the report."""

"""Finds and loads plugins, and keeps a faulty one from harming anything else."""

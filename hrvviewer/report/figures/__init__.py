"""The report's drawings: plots, the map and ECG strips."""

"""Work on beats that needs the ECG."""

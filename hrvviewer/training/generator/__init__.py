"""Generated ECG: rhythms that few records show, built from real patients' own waves."""

"""The M-curve of Búzás, Horváth and Dér: beat-to-beat variability against heart rate."""

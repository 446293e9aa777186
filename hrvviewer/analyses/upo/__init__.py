"""Unstable periodic orbits of the ECG: Narayanan et al., Phys Rev E 57:4594 (1998)."""

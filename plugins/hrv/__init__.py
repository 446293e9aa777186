"""Standard heart rate variability: time domain, histogram, spectra, trends, day and night."""

from .analysis import StandardHrv

API_VERSION = 1
ANALYSES = [StandardHrv()]

"""Nonlinear heart rate variability: detrended fluctuation analysis and sample entropy."""

from .analysis import NonlinearHrv

API_VERSION = 1
ANALYSES = [NonlinearHrv()]

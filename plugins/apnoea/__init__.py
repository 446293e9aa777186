"""Cyclic variation of the heart rate through the night: a screening sign of sleep apnoea."""

from .analysis import Apnoea

API_VERSION = 2
ANALYSES = [Apnoea()]

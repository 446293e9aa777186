"""PR, QRS, QT and QTc from averaged normal beats."""

from .analysis import Conduction

API_VERSION = 2
ANALYSES = [Conduction()]

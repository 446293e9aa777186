"""What a pacemaker did: the chambers paced, its intervals, and suspected failures."""

from .analysis import Pacing

API_VERSION = 2
ANALYSES = [Pacing()]

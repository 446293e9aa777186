"""ST level and deviation in each calibrated lead, and the episodes of deviation."""

from .analysis import StSegment

API_VERSION = 2
ANALYSES = [StSegment()]

"""The N-dimensional return map of Gañán-Calvo and Fajardo-López, Sci Rep 6:21749 (2016)."""

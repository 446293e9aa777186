"""The docks and pages around the map, one module each."""

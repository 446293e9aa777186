"""The controls that move the map through its fourth dimension and through time."""

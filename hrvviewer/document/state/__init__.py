"""The parts that a document is made of."""

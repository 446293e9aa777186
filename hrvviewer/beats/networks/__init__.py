"""The three networks, and the operations that they are made of."""

"""The files that the program writes and opens again."""

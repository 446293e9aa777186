"""What follows the first page: the clinical layout, the full one, and the appendix."""

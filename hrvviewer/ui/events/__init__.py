"""The Events workspace: the kinds, a page of their strips, and the question on rejecting."""

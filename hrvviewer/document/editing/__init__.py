"""What a physician does to a review: correcting, judging findings and signing."""

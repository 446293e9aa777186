"""What leaves for other programs or people: beats, JSON and anonymised copies."""

"""What leaves for other programs or people: recordings, beats, JSON and anonymised copies."""

"""Finding and judging beats and rhythms, from the ECG or from their timing."""

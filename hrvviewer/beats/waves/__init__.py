"""What lies between the R peaks: P and T waves, the bounds of the QRS, and pacing spikes."""

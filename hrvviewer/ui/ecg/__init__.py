"""Drawing the ECG: on paper, as a full-disclosure page, and in small."""

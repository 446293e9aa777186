"""All drawing of the ECG on screen: on paper, as a full-disclosure page, and in small."""

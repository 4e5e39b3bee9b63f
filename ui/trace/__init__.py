"""The leads on ECG paper, and the overview of the whole recording."""

"""Training of the beat detector and of the beat labeller."""

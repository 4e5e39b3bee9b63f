"""Body surface maps: electrode positions, the torso, rest against peak, and groups of subjects."""

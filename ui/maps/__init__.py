"""The views of body surface maps."""

"""Pure functions from marks and samples to numbers."""

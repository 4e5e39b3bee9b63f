"""Plots and 3D views that know nothing of a review."""

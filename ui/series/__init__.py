"""Plots of the beat table that follow the review."""

"""Beats, edits and their history."""

"""Readers of recordings and of existing marks."""

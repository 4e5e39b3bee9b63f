"""Filters, lead systems, beat detection, averaging and delineation."""

"""The .ecgr file."""

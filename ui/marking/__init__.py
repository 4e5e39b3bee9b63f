"""The views and commands with which a reader verifies many beats."""

"""Train the delineation network: `python -m training.delineation DATA_DIR`."""

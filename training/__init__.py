"""Scripts that train the shipped models from the public databases."""

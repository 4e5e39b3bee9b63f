"""A folder of recordings that a lab reads, compares, adjudicates and releases."""

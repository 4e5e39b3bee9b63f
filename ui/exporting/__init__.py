"""Getting results out: exports, and the subject data and conclusion of the report."""

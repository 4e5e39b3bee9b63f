"""Tables, annotation files and the report."""

"""The large view of one beat, in which marks are set to the sample."""

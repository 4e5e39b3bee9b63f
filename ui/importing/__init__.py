"""Getting recordings and marks in: the import dialog, PhysioNet, and existing marks."""

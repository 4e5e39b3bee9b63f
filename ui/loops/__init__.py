"""The QRS and T loops of the selected beat."""

"""The commands that change a review, and their dialogs."""

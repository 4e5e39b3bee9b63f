from ..window import Window


def install(window: Window) -> None:
    """Add the shell's actions."""

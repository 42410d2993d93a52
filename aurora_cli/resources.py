"""Where the shipped recipes and configs are."""

from pathlib import Path


def shipped(folder: str) -> Path:
    """`recipes` or `configs`: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parent
    return package / folder if (package / folder).is_dir() else package.parent / folder

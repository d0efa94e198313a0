"""Where the bundled Ramsey County example is."""

from pathlib import Path


def example_folder() -> Path:
    """The example's folder: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    shipped = package / "data"
    return shipped if shipped.is_dir() else package.parent / "data"

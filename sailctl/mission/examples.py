"""The missions that ship with sailctl."""

from pathlib import Path

DEFAULT = "earth_mars.yaml"


def examples() -> dict[str, Path]:
    package = Path(__file__).resolve().parent.parent
    # A wheel carries them inside the package; a checkout has them beside it.
    folder = package / "missions" if (package / "missions").is_dir() else package.parent / "missions"
    return {path.name: path for path in sorted(folder.iterdir()) if path.suffix in (".yaml", ".dat")}


def find_example(name: str) -> Path | None:
    shipped = examples()
    return shipped.get(name.lower()) or shipped.get(f"{name.lower()}.yaml")


def summary(path: Path) -> str:
    """The first line of the file's opening comment."""
    return next(filter(None, (line.strip("#* ") for line in path.read_text(encoding="utf-8").splitlines())))

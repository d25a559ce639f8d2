"""The sweeps and the cluster file that ship with the package."""

import os
from pathlib import Path

from sensorsel.errors import InputError, suggest

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel carries the files inside the package; a checkout has them beside it.
_HOME = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent


def bundled_sweeps() -> dict[str, Path]:
    return {path.stem: path for path in sorted((_HOME / "sweeps").glob("*.yaml"))}


def summary_of(path: Path) -> str:
    """The first comment line of a bundled sweep."""
    lines = path.read_text(encoding="utf-8").splitlines()
    return next((line.lstrip("# ") for line in lines if line.startswith("#")), "")


def find_sweep(name: str | os.PathLike[str]) -> Path:
    """The path of a sweep: the file `name` if it exists, or else the bundled sweep so named."""
    path, bundled = Path(name), bundled_sweeps()
    if str(name) in bundled and not path.is_file():
        return bundled[str(name)]
    if os.path.exists(path) or path.suffix or path.parent != Path():
        return path
    nearby = [each.name for each in Path().glob("*.y*ml")]
    hint = suggest(name, [*bundled, *nearby])
    raise InputError(f"'{name}' is neither a file nor a bundled sweep. {hint}")


def copy_bundled(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copy the bundled sweeps, their code and the cluster file into `folder`.

    Returns the files that were written, and those that existed already and were left alone.
    """
    copied, kept = [], []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        code = sorted((_HOME / "sweeps").glob("*.py"))
        for source in [*bundled_sweeps().values(), *code, _HOME / "cluster.yaml"]:
            copy = folder / source.name
            if os.path.lexists(copy):
                kept.append(copy)
            else:
                copy.write_bytes(source.read_bytes())
                copied.append(copy)
    except OSError as error:
        raise InputError(f"{folder}: cannot copy there ({error.strerror}).") from None
    return copied, kept

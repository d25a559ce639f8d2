"""A user's function with all the source that it needs, so that any worker can run it."""

import ast
import hashlib
import os
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path

from sensorsel.errors import InputError

MAX_BYTES = 50_000_000

_LIBRARIES = (sysconfig.get_path("stdlib"), str(Path(__file__).parents[2]))


@dataclass(frozen=True, eq=False)
class Code:
    """A user's function in a form that can be sent to any worker, with a hash of its source."""

    name: str
    digest: str
    place: str | None  # The file or module that holds it, as an entry names it.
    folder: str  # Where `sources` came from.
    sources: dict[str, bytes]  # By path in that folder.
    module: str | None = None  # To import from `sources`. None if the function is `pickled`.
    pickled: bytes = b""

    @property
    def process_key(self) -> str:
        """The name of the side process that runs this function: its digest and its folder.

        The same source in another folder may read other data, so it needs another process.
        """
        return f"{self.digest} in {self.folder}"


def code_at(place: str, name: str, folder: Path) -> Code:
    """The `Code` of the function `name` in `place`, a .py file or a module, seen from `folder`."""
    if place.endswith(".py"):
        path = Path(os.path.abspath(folder / os.path.expanduser(place)))
        if not path.is_file():
            raise InputError(f"there is no file {path}. Check the path of {place}:{name}.")
        if "." in path.stem:
            raise InputError(f"{path}: Python cannot import a name with two dots. Rename the file.")
        place, root, module = str(path), path.parent, path.stem
        sources = sources_of([module], root, first=path.name)
    else:
        root, module = _root_of(place, folder), place
        sources = sources_of([module], root)
    return Code(name, digest_of(name.encode(), sources), place, str(root), sources, module)


def _root_of(module: str, folder: Path) -> Path:
    """The folder from which a module can be imported: `folder`, or else one on Python's path."""
    if all(module.split(".")):
        roots = [folder, *map(Path, sys.path)]
        if (top := module.partition(".")[0]) != "__main__" and (spec := find_spec(top)):
            roots += [Path(each).parent for each in spec.submodule_search_locations or ()]
            roots += [Path(spec.origin).parent] if spec.origin else []
        for root in roots:
            if _file_of(module, root):
                return root.absolute()
    raise InputError(f"there is no module {module!r}. For a file, write {module}.py.")


def sources_of(modules: Iterable[str], root: Path, first: str | None = None) -> dict[str, bytes]:
    """The source of these modules under `root`, and of all there that they import, by path."""
    waiting = [part for module in modules for part in _with_parents(module)]
    # If the module is itself installed, its neighbours are libraries and not the user's work.
    only = {each.partition(".")[0] for each in waiting} if is_installed(f"{root}/") else None
    sources: dict[str, bytes] = {}
    while waiting:
        module = waiting.pop()
        top = module.partition(".")[0]
        file, first = first or _file_of(module, root), None
        if not file or file in sources or top == "sensorsel" or (only and top not in only):
            continue
        try:
            if (root / file).stat().st_size + sum(map(len, sources.values())) > MAX_BYTES:
                raise InputError(f"{root / file} takes the source past the limit of 50 MB.")
            sources[file] = (root / file).read_bytes()
        except OSError as error:
            raise InputError(f"cannot read {root / file}: {error.strerror}.") from None
        if file.endswith(".py"):
            for imported in _imports(sources[file], root, file):
                waiting += _with_parents(imported)
    return sources


def _file_of(module: str, root: Path) -> str | None:
    stem = module.replace(".", "/")
    files = (stem + ending for ending in ("/__init__.py", *EXTENSION_SUFFIXES, ".py"))
    return next((file for file in files if os.path.isfile(root / file)), None)


def _with_parents(module: str) -> list[str]:
    parts = [part for part in module.split(".") if part]
    return [".".join(parts[: count + 1]) for count in range(len(parts))]


def _imports(source: bytes, root: Path, file: str) -> Iterator[str]:
    """The dotted names that a source file imports. Some name members, and not modules."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError) as error:
        line, cause = getattr(error, "lineno", None) or 1, getattr(error, "msg", error)
        raise InputError(f"{root / file}, line {line}: SyntaxError: {cause}") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = file.split("/")[: -node.level] if node.level else []
            yield from (".".join([*package, node.module or "", each.name]) for each in node.names)


def is_installed(file: str) -> bool:
    """Whether a file belongs to Python, a library or sensorsel, and so is not a user's work."""
    folders = file.replace(os.sep, "/").split("/")
    is_ours = file.startswith(("<frozen", *(each + os.sep for each in _LIBRARIES)))
    return is_ours or "site-packages" in folders or "dist-packages" in folders


def digest_of(head: bytes, sources: dict[str, bytes]) -> str:
    """A short hash of `head` and the source files, whatever their line endings."""
    files = sorted((file, each.replace(b"\r\n", b"\n")) for file, each in sources.items())
    return hashlib.sha256(head + repr(files).encode()).hexdigest()[:16]

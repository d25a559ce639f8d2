"""Track the files that users' functions read, so that a cube never mixes two versions of one.

A cube's definition holds, under "files", a checksum for each file: {digest: {name: checksum}}.
The digest is the function's, and the name is the file's path from the function's folder.
"""

import os
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

from sensorsel.algorithms.own.code import Code
from sensorsel.algorithms.own.files_read import OUTPUT, checksum, checksum_of_file
from sensorsel.algorithms.runtime.serving import FileRead
from sensorsel.errors import RunError
from sensorsel.sweep.definition.outline import Outline
from sensorsel.sweep.definition.sweep import Sweep

Definition = dict[str, Any]
Files = dict[str, dict[str, str]]


def with_files(sweep: Sweep, stored: Definition | None = None) -> Sweep:
    """A copy of the sweep whose definition has the present checksums of its functions' files.

    Those are the source files, and the files that the `stored` definition says were read. A file
    that this machine cannot see is left to the workers to check.
    """
    files: Files = {}
    for code in _codes(sweep):
        noted = (stored or {}).get("files", {}).get(code.digest, {})
        read = [name for name in noted if name not in code.sources and noted[name] != OUTPUT]
        found = {name: checksum_of_file(os.path.join(code.folder, name)) for name in read}
        found |= {name: checksum(source) for name, source in code.sources.items()}
        files[code.digest] = {name: each for name, each in found.items() if each}
    return replace(sweep, outline=_holding(sweep.outline, files))


def changed_files(old: Definition, new: Definition, was: str | None, now: str | None) -> list[str]:
    """The names of a user's function's files whose checksums differ between two definitions.

    The function has the digest `was` in `old`, and `now` in `new`.
    """
    before, after = old.get("files", {}).get(was, {}), new.get("files", {}).get(now, {})
    return sorted(
        name for name in before.keys() & after.keys() if _differ(before[name], after[name])
    )


def joined_files(old: Definition, new: Definition) -> Files:
    """The union of two definitions' file checksums. The new win, but an output stays an output."""
    files = {digest: dict(each) for digest, each in old.get("files", {}).items()}
    for digest, named in new.get("files", {}).items():
        known = files.setdefault(digest, {})
        known |= {name: each for name, each in named.items() if known.get(name) != OUTPUT}
    return files


def after_redo(
    outline: Outline, stored: Definition, sweep: Sweep, labels: Collection[Any]
) -> Outline:
    """A copy of the outline that forgets which files the redone contenders in `labels` had read.

    Other labels of the same function still hold cells from the old files. They are marked, so that
    a later sweep that names them is refused too.
    """
    sources = stored.get("sources", {})
    fresh = with_files(sweep).definition.get("files", {})
    outdated = {
        digest
        for label in labels
        if changed_files(stored, sweep.definition, digest := sources.get(label), digest)
    }
    if not outdated:
        return outline
    marked = {k: "outdated" for k, each in sources.items() if each in outdated and k not in labels}
    definition = outline.definition | {"sources": outline.definition["sources"] | marked}
    files = definition["files"] | {digest: fresh[digest] for digest in outdated}
    return _holding(replace(outline, definition=definition), files)


def noting(outline: Outline, read: Iterable[FileRead]) -> Outline:
    """A copy of the outline that records the checksums of these files, which new cells have read.

    Raises RunError if earlier cells read another version of one.
    """
    files = joined_files(outline.definition, {})
    # Outputs come first: once a function has written a file, its changes are expected.
    for each in sorted(read, key=lambda each: each.checksum != OUTPUT):
        known = files.setdefault(each.digest, {})
        if _differ(known.setdefault(each.name, each.checksum), each.checksum):
            raise RunError(
                f"{each.path} has changed since earlier cells read it, or differs between workers. "
                "The cells that read the new version are not stored. Change it back and run the "
                "same command, or add --redo with the name of the function that reads it."
            )
        if each.checksum == OUTPUT:
            known[each.name] = OUTPUT
    return _holding(outline, files)


def _differ(first: str, second: str) -> bool:
    """Whether two checksums of a file conflict. A file that a function writes never does."""
    return first != second and OUTPUT not in (first, second)


def _codes(sweep: Sweep) -> list[Code]:
    users = (*sweep.inputs.contenders.values(), sweep.inputs.model, sweep.scene)
    return list({each.code.digest: each.code for each in users if each and each.code}.values())


def _holding(outline: Outline, files: Files) -> Outline:
    if files == outline.definition.get("files", {}):
        return outline
    return replace(outline, definition=outline.definition | {"files": files})

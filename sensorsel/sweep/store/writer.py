"""The one writer of a cube. Whenever it is killed, each cell is either whole or pending."""

import json
import logging
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sensorsel.algorithms.registry import uses_kappa
from sensorsel.errors import RunError
from sensorsel.sweep.definition.sweep import Sweep
from sensorsel.sweep.store import checksums, damage, disk, journal, lock
from sensorsel.sweep.store.chunks import Chunks, Key
from sensorsel.sweep.store.code_files import noting
from sensorsel.sweep.store.cube import check_format, is_vacant, open_unchecked, recorded_skips
from sensorsel.sweep.store.format import ROOT, VARIABLES, Status
from sensorsel.sweep.store.growth import check_nothing_foreign, rebuild, take_stock
from sensorsel.sweep.store.records import RECORD, Results

MAX_REASONS = 2_000

Columns = dict[str, np.ndarray]

log = logging.getLogger("sensorsel")


@contextmanager
def writing(store: Path) -> Iterator[None]:
    """A context for writing to a store. It confirms the lock, and turns OSError to RunError."""
    try:
        lock.confirm(store)
        yield
    except OSError as error:
        raise RunError(
            f"{store}: cannot write ({error.strerror or error}). The stored cells are safe. "
            "Make room or restore access, then run the same command to go on."
        ) from None


class Writer:
    """Writes a sweep's results to its cube. The caller holds the store's lock.

    Creating a Writer makes, mends or grows the cube, so that it has every cell of the sweep.
    """

    def __init__(self, store: Path, sweep: Sweep, redo: Collection[str] = ()) -> None:
        self._name, self._store = store, store.resolve()
        with writing(store):
            disk.tidy(self._store)
            old, faults = None, []
            if not is_vacant(store):
                check_format(store, store)
                faults = damage.restore(store, self._store)
                old = open_unchecked(store, store)
            self.sweep, self.outline, donor = take_stock(store, old, sweep, redo).with_layouts()
            self.axes, self._chunks = self.outline.axes, Chunks(self.outline)
            if donor is None:
                rebuild(self._store, self.outline, [], {})
            else:
                journal.replay(self._store)
                if faults or not donor.taken.all() or not self._fits(donor.cube):
                    donor.cube = self._without_lost(donor.cube, faults)
                    attrs = {k: v for k, v in donor.cube.attrs.items() if k != "coordinates"}
                    rebuild(self._store, self.outline, [donor], attrs)
            stored = checksums.Checksums.of(self._store)
            assert stored is not None
            self._checksums = stored
            stored.settle()
            self._root = json.loads((self._store / ROOT).read_bytes())
        attrs = self._root["attributes"]
        self._lists = {key: json.loads(attrs[key]) for key in ("runs", "cpus", "failures")}

    def _fits(self, cube: xr.Dataset) -> bool:
        """Whether the stored cube can be written to as it is, without being rebuilt."""
        return (
            cube["status"].dims == tuple(self.axes)
            and all(cube[dim].values.tolist() == labels for dim, labels in self.axes.items())
            and checksums.Checksums.of(self._store) is not None
            and self._chunks.matches(cube)
            and self._holds_layouts(cube)
        )

    def _holds_layouts(self, cube: xr.Dataset) -> bool:
        """Whether the stored cube has as many layouts and prices as the outline needs."""
        layouts = self.outline.layouts.stored.values()
        priced = sum(len(each.costs) for each in layouts if each.costs is not None)
        stored = int(cube["point_cost"].count()) if "point_cost" in cube.variables else 0
        return (len(layouts), priced) == (cube.sizes.get("layout", 0), stored)

    def _without_lost(self, cube: xr.Dataset, faults: list[checksums.Fault]) -> xr.Dataset:
        """Delete the damaged chunk files, warn, and return the cube with their cells pending."""
        if not faults:
            return cube
        check_nothing_foreign(self._store)
        lost = np.zeros(cube["status"].shape, bool)
        for fault in faults:
            if checksums.holds_cells(fault.file):
                lost[damage.region_of(self._store, fault)[: lost.ndim]] = True
                (self._store / fault.file).unlink(missing_ok=True)
        log.warning(
            "warning: %s: %s%s. %s",
            self._name,
            faults[0],
            f", and {len(faults) - 1:,} more files are damaged" if len(faults) > 1 else "",
            "The lost cells are pending again." if lost.any() else "No cell is lost.",
        )
        status = cube["status"].variable
        return cube.assign(status=status.copy(data=np.where(lost, Status.PENDING, status.values)))

    def _read(self, name: str, key: Key) -> np.ndarray:
        """Read one chunk of a variable. Raises RunError if it does not match its checksum.

        The check keeps a file that was purged during the run from getting a valid checksum.
        """
        file = self._chunks.file(name, key)
        data = checksums.read(self._store, file)
        if fault := self._checksums.fault(file, data):
            raise RunError(
                f"{self._name}: {fault}, though it was whole when this run began. "
                "Run the same command again, which recomputes only the lost cells."
            )
        return self._chunks.decode(name, data)

    def _file(self, name: str, key: Key, block: np.ndarray) -> tuple[str, bytes]:
        return self._chunks.file(name, key), self._chunks.encode(block)

    def values(self, name: str) -> np.ndarray:
        """Read a variable that has one value for each cell, over the whole cube."""
        values = np.zeros(self._chunks.shape, VARIABLES[name].dtype)
        for key in self._chunks:
            part = values[self._chunks.region(key)]
            part[...] = self._read(name, key)[tuple(map(slice, part.shape))]
        return values

    def set_status(self, status: np.ndarray) -> None:
        """Store which cells are pending and which skipped. Other cells must be as they were."""
        files = []
        for key in self._chunks:
            part, block = status[self._chunks.region(key)], self._read("status", key)
            inside = tuple(map(slice, part.shape))
            if not np.array_equal(block[inside], part):
                block[inside] = part
                files.append(self._file("status", key, block))
        with writing(self._name):
            self._checksums.put(files, journal.put_each)

    def save_names(self) -> None:
        """Store the definition if the contenders' display names differ, even if no cell runs."""
        stored = json.loads(self._root["attributes"]["definition"])
        if stored.get("names") != self.outline.definition.get("names"):
            self._save_attrs()

    def has_recorded(self, skips: dict[str, list[str]]) -> bool:
        """Whether earlier runs have stored these reasons for skipping cells."""
        known = recorded_skips(self._lists["runs"])
        return all(set(reasons) <= set(known.get(label, ())) for label, reasons in skips.items())

    def begin_run(self, provenance: dict[str, Any]) -> None:
        self._lists["runs"].append(provenance)
        self._save_attrs()

    def update_run(self, **facts: Any) -> None:
        self._lists["runs"][-1].update(facts)
        self._save_attrs()

    def _save_attrs(self) -> None:
        """Write the definition and the lists of runs, CPUs and failures, if any has changed."""
        attrs = {key: json.dumps(entries) for key, entries in self._lists.items()}
        attrs["definition"] = json.dumps(self.outline.definition)
        if not attrs.items() <= self._root["attributes"].items():
            root = {**self._root, "attributes": self._root["attributes"] | attrs}
            with writing(self._name):
                self._checksums.put([(ROOT, json.dumps(root).encode())], journal.put_each)
            self._root = root

    def _entry(self, key: str, text: str) -> int:
        """The number, from 1, of `text` in the list "cpus" or "failures". New text is appended."""
        entries = self._lists[key]
        if text not in entries and len(entries) >= MAX_REASONS:
            text = f"Not recorded: the cube holds {MAX_REASONS:,} other reasons."
        if text not in entries:
            entries.append(text)
        return entries.index(text) + 1

    def write(self, batches: list[Results]) -> None:
        """Store results. Writing the same results twice does no harm."""
        self._update(batches, self._filled)

    def retime(self, batches: list[Results], opens_round: bool) -> None:
        """Store new timings of finished cells that were run again, keeping each lesser runtime.

        With `opens_round`, each of these cells also counts one more round of timing.
        """
        self._update(batches, partial(self._retimed, opens_round=opens_round))

    def _update(self, batches: list[Results], edit: Callable[..., journal.Files]) -> None:
        """Group results by chunk, and write the files that `edit` returns for each chunk."""
        if not batches:
            return
        self.outline = noting(self.outline, set().union(*(batch.files for batch in batches)))
        cells, columns = self._columns(batches)
        self._save_attrs()
        position = np.array(np.unravel_index(cells, self._chunks.shape))
        keys, inside = np.divmod(position, np.array(self._chunks.chunk)[:, None])
        chunk_numbers = np.ravel_multi_index(tuple(keys), self._chunks.counts)
        with writing(self._name):
            journal.replay(self._store)
            files = []
            for number in np.unique(chunk_numbers):
                rows = np.flatnonzero(chunk_numbers == number)
                key = tuple(keys[:, rows[0]].tolist())
                files += edit(key, inside[:, rows], {n: v[rows] for n, v in columns.items()})
            # A status that is written twice takes cells through pending.
            self._checksums.put(
                files, journal.put_each if len(dict(files)) == len(files) else journal.put_all
            )

    def _columns(self, batches: list[Results]) -> tuple[np.ndarray, Columns]:
        records = np.concatenate([batch.records for batch in batches])
        columns = {name: records[name] for name in RECORD.names or ()}
        columns["selected"] = np.zeros((len(records), self.outline.sensors), np.float32)
        columns["target_error"] = np.full((len(records), self.outline.stored_targets), np.nan)
        columns["rounds"] = np.isin(records["status"], (Status.OK, Status.TIMEOUT)).astype(np.int32)
        columns["run"] = np.full(len(records), len(self._lists["runs"]))
        columns["cpu"], columns["failure"] = np.zeros((2, len(records)), np.int32)
        start = 0
        for batch in batches:
            rows = slice(start, start + len(batch.records))
            columns["selected"][rows, : batch.selected.shape[1]] = batch.selected
            if batch.errors is not None:
                columns["target_error"][rows, : batch.errors.shape[1]] = batch.errors
            columns["cpu"][rows] = self._entry("cpus", batch.cpu) if batch.cpu else 0
            for row, reason in batch.reasons.items():
                columns["failure"][start + row] = self._entry("failures", reason)
            start = rows.stop
        columns["selected"][~columns["selected"].any(axis=1)] = np.nan
        return columns.pop("cell"), columns

    def _filled(self, key: Key, inside: np.ndarray, columns: Columns) -> journal.Files:
        """The files that put results at the positions `inside` a chunk, sparing finished cells."""
        status = self._read("status", key)
        before = status[tuple(inside)]
        keep = before != Status.OK
        if (before == Status.TIMEOUT).any():
            # The best set found so far gives way only to a finished search or a better set.
            best = self._read("crlb", key)[tuple(inside)]
            better = (columns["crlb"] <= best) | np.isnan(best)
            keep &= (before != Status.TIMEOUT) | better | (columns["status"] == Status.OK)
        kept = {name: columns[name][keep] for name in self._chunks.names}
        if (before[keep] == Status.PENDING).all():
            return self._changed(key, inside[:, keep], kept)
        pending = self._changed(key, inside[:, keep], {"status": 0 * kept["status"]})
        return pending + self._changed(key, inside[:, keep], kept, always="status")

    def _retimed(
        self, key: Key, inside: np.ndarray, columns: Columns, opens_round: bool
    ) -> journal.Files:
        """The files that store new timings at the positions `inside` one chunk."""
        names = ("runtime", "reference", "cpu")
        old = {name: self._read(name, key)[tuple(inside)] for name in (*names, "crlb", "rounds")}
        # Another answer means other work, unless a budget sets the time.
        options = self.outline.definition["options"][self._chunks.algorithm_of(key)]
        same = np.isclose(columns["crlb"], old["crlb"], 1e-9, 0)
        ran = columns["status"] == Status.OK
        counts = ran & (same | (options.get("budget") is not None)) & opens_round
        quicker = ran & same & (columns["runtime"] < old["runtime"])
        new = {name: np.where(quicker, columns[name], old[name]) for name in names}
        return self._changed(key, inside, new | {"rounds": old["rounds"].clip(1) + counts})

    def _changed(
        self, key: Key, inside: np.ndarray, columns: Columns, always: str = ""
    ) -> journal.Files:
        """The files that change when `columns` are put at the positions `inside` one chunk.

        The variable `always` is included even if unchanged. A contender that ignores kappa has its
        values put at every kappa.
        """
        at: list[Any] = list(inside)
        spreads = not uses_kappa(self._chunks.algorithm_of(key))
        if spreads:
            at[list(self.axes).index("kappa")] = slice(None)
        files = []
        for name, values in columns.items():
            block = self._read(name, key)
            unchanged = block.tobytes()
            block[tuple(at)] = values[:, None] if spreads else values
            if block.tobytes() != unchanged or name == always:
                files.append(self._file(name, key, block))
        return files

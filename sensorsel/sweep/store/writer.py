"""The one writer of a cube. Whenever it is killed, each cell is either whole or pending."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.algorithms.registry import uses_kappa
from sensorsel.errors import RunError
from sensorsel.sweep.definition.sweep import Sweep
from sensorsel.sweep.store import disk, journal
from sensorsel.sweep.store.chunks import Chunks, Key
from sensorsel.sweep.store.compatibility import joint_axes
from sensorsel.sweep.store.cube import definition_of, open_stored
from sensorsel.sweep.store.format import FORMAT_VERSION, MSE_VARIABLES, VARIABLES, Status
from sensorsel.sweep.store.growth import rebuild
from sensorsel.sweep.store.records import RECORD, Results

MAX_REASONS = 2_000

Columns = dict[str, np.ndarray]


@contextmanager
def writing(store: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(
            f"{store}: cannot write ({error.strerror or error}). The stored cells are safe. "
            "Make room or restore access, then run the same command to go on."
        ) from None


class Writer:
    """Makes or grows the cube so that it holds the sweep. The caller holds the lock."""

    def __init__(self, store: Path, sweep: Sweep) -> None:
        self._name, self._store = store, store.resolve()
        with writing(store):
            disk.tidy(self._store)
            old = open_stored(store)
            self.axes = joint_axes(store, old, sweep)
            if old is not None:
                journal.replay(self._store)
            names = [name for name in VARIABLES if sweep.recipe.trials or name not in MSE_VARIABLES]
            sensors = sweep.recipe.placement.sensor_count(self.axes["M_max"][-1])
            self._chunks = Chunks(self.axes, sensors, names)
            self._definition = dict(sweep.definition)
            attrs = {"format_version": FORMAT_VERSION, "runs": "[]", "cpus": "[]", "failures": "[]"}
            if old is not None:
                attrs |= old.attrs
                self._definition["options"] = (
                    definition_of(old)["options"] | sweep.definition["options"]
                )
            attrs["definition"] = json.dumps(self._definition)
            fits = old is not None and all(
                old[d].values.tolist() == v for d, v in self.axes.items()
            )
            if not (fits and self._chunks.matches(self._store)):
                rebuild(self._store, old, sweep, self.axes, self._chunks, attrs)
            self._root = json.loads((self._store / "zarr.json").read_bytes())
        self._lists = {key: json.loads(str(attrs[key])) for key in ("runs", "cpus", "failures")}

    def status(self) -> np.ndarray:
        status = np.zeros(self._chunks.shape, np.int8)
        for key in self._chunks:
            part = status[self._chunks.region(key)]
            part[...] = self._chunks.read(self._store, "status", key)[tuple(map(slice, part.shape))]
        return status

    def set_status(self, status: np.ndarray) -> None:
        """Store which cells are pending and which skipped. Other cells must be as they were."""
        for key in self._chunks:
            part = status[self._chunks.region(key)]
            block = self._chunks.read(self._store, "status", key)
            inside = tuple(map(slice, part.shape))
            if not np.array_equal(block[inside], part):
                block[inside] = part
                with writing(self._name):
                    path = self._chunks.path(self._store, "status", key)
                    journal.put(self._store, path, self._chunks.encode(block))

    def begin_run(self, provenance: dict[str, Any]) -> None:
        self._lists["runs"].append(provenance)
        self._save_attrs()

    def update_run(self, **facts: Any) -> None:
        self._lists["runs"][-1].update(facts)
        self._save_attrs()

    def _save_attrs(self) -> None:
        attrs = {key: json.dumps(entries) for key, entries in self._lists.items()}
        attrs["definition"] = json.dumps(self._definition)
        if not attrs.items() <= self._root["attributes"].items():
            root = {**self._root, "attributes": self._root["attributes"] | attrs}
            with writing(self._name):
                journal.put(self._store, self._store / "zarr.json", json.dumps(root).encode())
            self._root = root

    def _entry(self, key: str, text: str) -> int:
        entries = self._lists[key]
        if text not in entries and len(entries) >= MAX_REASONS:
            text = f"Not recorded: the cube holds {MAX_REASONS:,} other reasons."
        if text not in entries:
            entries.append(text)
        return entries.index(text) + 1

    def write(self, batches: list[Results]) -> None:
        """Store results. Writing the same results twice does no harm."""
        if not batches:
            return
        cells, columns = self._columns(batches)
        self._save_attrs()
        position = np.array(np.unravel_index(cells, self._chunks.shape))
        keys, inside = np.divmod(position, np.array(self._chunks.chunk)[:, None])
        owners = np.ravel_multi_index(tuple(keys), self._chunks.counts)
        with writing(self._name):
            journal.replay(self._store)
            for owner in np.unique(owners):
                rows = np.flatnonzero(owners == owner)
                key = tuple(keys[:, rows[0]].tolist())
                self._write_chunk(key, inside[:, rows], {n: v[rows] for n, v in columns.items()})

    def _columns(self, batches: list[Results]) -> tuple[np.ndarray, Columns]:
        records = np.concatenate([batch.records for batch in batches])
        columns = {name: records[name] for name in RECORD.names or ()}
        columns["selected"] = np.zeros((len(records), self._chunks.sensors), np.float32)
        columns["run"] = np.full(len(records), len(self._lists["runs"]))
        columns["cpu"], columns["failure"] = np.zeros((2, len(records)), np.int32)
        start = 0
        for batch in batches:
            rows = slice(start, start + len(batch.records))
            columns["selected"][rows, : batch.selected.shape[1]] = batch.selected
            columns["cpu"][rows] = self._entry("cpus", batch.cpu) if batch.cpu else 0
            for row, reason in batch.reasons.items():
                columns["failure"][start + row] = self._entry("failures", reason)
            start = rows.stop
        columns["selected"][records["status"] == Status.FAILED] = np.nan
        return columns.pop("cell"), columns

    def _write_chunk(self, key: Key, inside: np.ndarray, columns: Columns) -> None:
        chunks, store = self._chunks, self._store
        status = chunks.read(store, "status", key)
        before = status[tuple(inside)]
        keep = before != Status.OK
        if (before == Status.TIMEOUT).any():
            # The best set found so far gives way only to a finished search or a better set.
            better = columns["crlb"] <= chunks.read(store, "crlb", key)[tuple(inside)]
            keep &= (before != Status.TIMEOUT) | better | (columns["status"] == Status.OK)
        at: list[Any] = list(inside[:, keep])
        spreads = not uses_kappa(chunks.algorithm_of(key))
        if spreads:
            at[list(self.axes).index("kappa")] = slice(None)
        files = []
        replaces = bool((before[keep] != Status.PENDING).any())
        if replaces:
            status[tuple(at)] = Status.PENDING
            files.append((chunks.path(store, "status", key), chunks.encode(status)))
        for name in chunks.names:
            block, values = chunks.read(store, name, key), columns[name][keep]
            unchanged = block.tobytes()
            block[tuple(at)] = values[:, None] if spreads else values
            if block.tobytes() != unchanged or (replaces and name == "status"):
                files.append((chunks.path(store, name, key), chunks.encode(block)))
        if replaces:
            journal.put_all(store, files)
        else:
            for path, data in files:
                journal.put(store, path, data)

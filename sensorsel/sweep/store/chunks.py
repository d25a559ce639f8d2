"""Cut a cube's variables into Zarr 3 chunks, and encode those as files.

The zarr library makes the metadata. Chunks are written here, because its local store does not
sync them, and `status` must reach the disk after the values that it vouches for.
"""

import itertools
import math
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import xarray as xr
import zarr
from numcodecs import Zstd
from zarr.codecs import ZstdCodec

from sensorsel.sweep.definition.axes import shape_of
from sensorsel.sweep.definition.outline import Outline
from sensorsel.sweep.store.format import VARIABLES, chunk_shape, coordinate_of, variables_of

Key = tuple[int, ...]

_ZSTD = Zstd(level=1, checksum=True)


def region_at(key: Iterable[int], chunk: Iterable[int]) -> tuple[slice, ...]:
    """The part of an array that the chunk at grid position `key` covers, given a chunk's shape."""
    return tuple(slice(k * size, (k + 1) * size) for k, size in zip(key, chunk, strict=False))


class Chunks:
    """How a cube's variables are cut into chunks and encoded. Iterating gives each chunk's key."""

    def __init__(self, outline: Outline) -> None:
        self._outline, self.axes, self.names = outline, outline.axes, variables_of(outline)
        self._widths = {"sensor": outline.sensors, "target": outline.stored_targets}
        self.shape = shape = shape_of(self.axes)
        self.chunk = chunk_shape(self.axes, max(self._widths.values()))
        self.counts = tuple(math.ceil(n / size) for n, size in zip(shape, self.chunk, strict=True))

    def __iter__(self) -> Iterator[Key]:
        return itertools.product(*map(range, self.counts))

    def region(self, key: Key) -> tuple[slice, ...]:
        return region_at(key, self.chunk)

    def algorithm_of(self, key: Key) -> str:
        """The label of the one contender whose cells a chunk holds."""
        return str(self.axes["algorithm"][key[list(self.axes).index("algorithm")]])

    def tail(self, name: str) -> tuple[int, ...]:
        """The shape of a variable's values in one cell: (), or one for each sensor or target."""
        along = VARIABLES[name].along
        return (self._widths[along],) if along else ()

    def file(self, name: str, key: Key) -> str:
        return ".".join(map(str, (f"{name}/c", *key, *[0] * len(self.tail(name)))))

    def blank(self, name: str) -> np.ndarray:
        return np.full(self.chunk + self.tail(name), VARIABLES[name].fill, VARIABLES[name].dtype)

    def decode(self, name: str, data: bytes | None) -> np.ndarray:
        """A variable's chunk as an array, from its file's content. None gives a blank chunk."""
        block = self.blank(name)
        if data is not None:
            block[...] = np.frombuffer(_ZSTD.decode(data), block.dtype).reshape(block.shape)
        return block

    @staticmethod
    def encode(block: np.ndarray) -> bytes:
        return bytes(_ZSTD.encode(block))

    def skeleton(self, coordinates: dict[str, Any]) -> dict[str, bytes]:
        """The files of a cube that has labels but no results, by their relative paths."""
        files: dict[str, Any] = {}
        group = zarr.create_group(zarr.storage.MemoryStore(files), zarr_format=3)
        shared: dict[str, Any] = {"chunk_key_encoding": {"name": "default", "separator": "."}}
        for name, labels in coordinates.items():
            dim = name if name in self.axes else name.split("_")[0]
            coordinate = coordinate_of(self._outline, name)
            dtype = coordinate.dtype
            array = group.create_array(
                name,
                shape=(len(labels),),
                chunks=(len(labels),),
                dtype=str if dtype == "str" else dtype,
                dimension_names=[dim],
                attributes=coordinate.attrs,
                **shared,
            )
            array[:] = np.array(labels, object if dtype == "str" else dtype)
        for name in self.names:
            group.create_array(
                name,
                shape=self.shape + self.tail(name),
                chunks=self.chunk + self.tail(name),
                dtype=VARIABLES[name].dtype,
                fill_value=VARIABLES[name].fill,
                compressors=ZstdCodec(level=1, checksum=True),
                dimension_names=[*self.axes, *filter(None, [VARIABLES[name].along])],
                attributes=VARIABLES[name].attrs,
                **shared,
            )
        with warnings.catch_warnings():
            # xarray warns without consolidated metadata, and zarr warns the one who writes it.
            warnings.filterwarnings("ignore", "Consolidated metadata")
            zarr.consolidate_metadata(group.store)
        return {path: buffer.to_bytes() for path, buffer in files.items()}

    def matches(self, cube: xr.Dataset) -> bool:
        """Whether a stored cube has every variable, in the chunk shapes that this object uses."""
        return all(
            name in cube and cube[name].encoding["chunks"] == self.chunk + self.tail(name)
            for name in self.names
        )

"""Read a site's sensors and targets together, so that they share options and an origin."""

import os
from collections.abc import Mapping
from typing import Any

from sensorsel.errors import InputError
from sensorsel.files.options import request_for
from sensorsel.files.positions import Positions, check_agrees, check_used, read_request
from sensorsel.files.request import Request, Spelling

_OF_ONE_FILE = {"columns", "height"}


class SiteReader:
    """Reads a site's file of sensors and its file of targets, with options that they share.

    Call `sensors`, then `targets`, each if it is a file, and then `finish`.

    A file's own options come before the shared ones. The shared `columns` and `height` are the
    sensors' if that file has a use for them, and otherwise the targets': a tag is seldom as high as
    the anchors. Files in degrees share one origin.
    """

    def __init__(self, shared: Mapping[str, Any], spelling: Spelling) -> None:
        self._shared = _given(shared)
        self._spelling = spelling
        self._read: list[tuple[Request, Positions, bool]] = []
        self._sharing: dict[str, list[Request]] = {option: [] for option in self._shared}

    def sensors(self, path: str | os.PathLike[str], **specific: Any) -> Positions:
        return self._file(path, self._shared, _given(specific), self._spelling, unique_ids=True)[1]

    def targets(self, path: str | os.PathLike[str], **specific: Any) -> Positions:
        shared, specific = dict(self._shared), _given(specific)
        shared.pop("skip", None)  # It names sensors, and a target may have the same id.
        taken = set(specific)
        for first, sensors, _ in self._read:
            shared = {key: shared[key] for key in shared.keys() - (first.used & _OF_ONE_FILE)}
            shared |= _given({"origin": sensors.origin})
            taken |= first.takes
        taken &= {"units", *_OF_ONE_FILE}

        def spelling(name: str, option: str, value: str | float) -> str:
            return self._spelling(name, f"target_{option}" if option in taken else option, value)

        request, targets = self._file(path, shared, specific, spelling, unique_ids=False)
        if targets.origin and not request.origin:
            example = ",".join(f"{angle:.10g}" for angle in targets.origin)
            raise InputError(
                f"{request.name}: the targets are in degrees, but the sensors in metres. Give the "
                "latitude and longitude at which x (east) and y (north) are 0, as in "
                f"{request.spell('origin', example)}."
            )
        return targets

    def finish(self, *, units_served: bool = False) -> None:
        """Refuse any shared option that no file used. `units_served`: the walls used `units`."""
        if all(stated for _, _, stated in self._read) and not units_served:
            for request, positions, _ in self._read:
                check_agrees(positions, request)
        for option, requests in self._sharing.items():
            check_used(requests, [option])

    def _file(
        self,
        path: str | os.PathLike[str],
        shared: dict[str, Any],
        specific: dict[str, Any],
        spelling: Spelling,
        *,
        unique_ids: bool,
    ) -> tuple[Request, Positions]:
        """Read one file, refuse its unused options, and record it for `finish`."""
        request = request_for(path, shared | specific, spelling)
        positions, stated = read_request(request, unique_ids=unique_ids)
        if stated and "units" in specific:
            check_agrees(positions, request)
        check_used([request], specific)
        for option in (self._sharing.keys() & shared.keys()) - specific.keys():
            self._sharing[option].append(request)
        self._read.append((request, positions, stated))
        return request, positions


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {option: value for option, value in options.items() if value is not None}

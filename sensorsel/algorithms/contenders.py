"""A contender: an algorithm with its options, under the label that a cube knows it by."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sensorsel.algorithms.registry import Algorithm, lookup


@dataclass(frozen=True, eq=False)
class Contender:
    label: str
    method: Algorithm
    settings: Mapping[str, Any]  # Every option, defaults included.

    @property
    def uses_kappa(self) -> bool:
        return self.method.uses_kappa

    def at_kappa(self, kappa: float) -> "Contender":
        """With a value from a sweep's kappa axis, if it takes one."""
        if not self.uses_kappa:
            return self
        return replace(self, settings=self.method.settings({**self.settings, "kappa": kappa}))


def contender_of(algorithm: str, options: Mapping[str, Any] | None = None) -> Contender:
    method = lookup(algorithm)
    return Contender(method.name, method, method.settings(options or {}))

"""Where settings came from, so that an error can name the file and the line."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from sensorsel.errors import InputError, suggest
from sensorsel.files.yaml_tree import Node

Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class Source:
    """The name of a file of settings, with its YAML tree, for errors that name the line.

    With no tree, as for a dict, errors begin with the name alone.
    """

    name: str
    tree: Node | None = None

    def error(self, message: str, *keys: str | int) -> InputError:
        """An InputError whose message begins with the file's name and the line of these keys."""
        line = f", line {self.tree.line_of(*keys)}" if self.tree and keys else ""
        return InputError(f"{self.name}{line}: {message}")

    @contextmanager
    def at(self, *keys: str | int) -> Iterator[None]:
        """A context that puts the file's name and the line of these keys before an InputError."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error), *keys) from None

    def has(self, key: str) -> bool:
        """Whether the settings came from a file that has this key at its top level."""
        return self.tree is not None and key in self.tree.value

    def check_keys(self, given: Iterable[Any], valid: Iterable[str], *parents: str) -> None:
        """Refuse a key in `given` that is not `valid`. `parents` are the keys that enclose them."""
        names = list(valid)
        for key in given:
            if key not in names:
                raise self.error(f"unknown key '{key}'. {suggest(key, names)}", *parents, key)

    def validate(self, model: type[Model], data: Mapping[str, Any], *parents: str) -> Model:
        """Check `data` against a pydantic model, and return the model. A null counts as absent."""
        self.check_keys(data, model.model_fields, *parents)
        try:
            return model.model_validate({k: v for k, v in data.items() if v is not None})
        except ValidationError as error:
            first = error.errors()[0]
            keys = (*parents, *first["loc"])
            place = parents if first["type"] == "missing" and keys[-1] not in data else keys
            raise self.error(_explain(first, ".".join(map(str, keys))), *place) from None


def _explain(error: Any, key: str) -> str:
    if error["type"] == "missing":
        return f"the key '{key}' is missing. Add it."
    if error["type"] == "value_error":
        return f"{key}: {error['ctx']['error']}"
    wanted = (
        error["msg"].replace("Input should", "should").replace("a valid integer", "a whole number")
    )
    wanted = wanted.replace("a valid", "a")
    return f"{key} {wanted.replace('dictionary', 'mapping')}, not {error['input']!r:.60}."

"""A contender is an algorithm, ours or a user's, with its options and its label in a cube."""

import math
import os
import pickle
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from sensorsel.algorithms import labels
from sensorsel.algorithms.labels import label_of, parse_label
from sensorsel.algorithms.options import BUDGET
from sensorsel.algorithms.own import calling
from sensorsel.algorithms.own.code import Code, code_at
from sensorsel.algorithms.own.trials import Trials
from sensorsel.algorithms.registry import ALGORITHMS, Algorithm, lookup
from sensorsel.algorithms.rules import is_binding
from sensorsel.algorithms.runtime.as_rows import as_rows
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.question import PLAIN, Form, Layout, Outcome, Question, Run
from sensorsel.errors import InputError, suggest
from sensorsel.model.unknowns import SPACE

AlgorithmLike = str | Callable[..., Any]

_trials: dict[tuple[str, bytes, float | None], Trials] = {}


@dataclass(frozen=True, eq=False)
class Contender:
    label: str
    method: Algorithm
    settings: Mapping[str, Any]  # Every option of ours, or those given to a user's function.
    code: Code | None = field(default=None, repr=False)

    @property
    def name(self) -> str:
        return self.method.name

    @property
    def digest(self) -> str | None:
        """The hash of a user's source code, or None for one of our algorithms."""
        return self.code.digest if self.code else None

    @property
    def entry(self) -> str:
        """The text that loads the contender again. A notebook's function has only its label."""
        return f"{self.code.place}:{self.label}" if self.code and self.code.place else self.label

    @cached_property
    def uses_kappa(self) -> bool:
        """Whether the contender takes its kappa from a sweep's axis."""
        return self.method.uses_kappa and "kappa" not in parse_label(self.label)[1]

    @property
    def options(self) -> dict[str, Any]:
        """The settings, without kappa if a sweep's axis supplies that."""
        return {k: each for k, each in self.settings.items() if k != "kappa" or not self.uses_kappa}

    @property
    def budget(self) -> float | None:
        """The CPU seconds that the contender may spend on one selection, or None."""
        return self.settings.get("budget") if "budget" in self.method.options else None

    @cached_property
    def arguments(self) -> dict[str, Any]:
        """The settings to pass to the algorithm: all but the budget, which the runner enforces."""
        kept = "budget" if "budget" in self.method.options else None
        return {key: each for key, each in self.settings.items() if key != kept}

    @property
    def splits(self) -> bool:
        """Whether one search can be split into pieces for several workers."""
        return self.method.splits and self.budget is None

    @property
    def most_sensors(self) -> float:
        return self.method.most_sensors(self.settings)

    def at_kappa(self, kappa: float) -> "Contender":
        """A copy with this kappa, or the contender itself if it takes none from the sweep."""
        if not self.uses_kappa:
            return self
        return replace(self, settings=self.method.settings({**self.settings, "kappa": kappa}))

    @cached_property
    def at_defaults(self) -> "Contender":
        """A built-in contender with its numeric options reset. It still runs the same kernels."""
        kept = {key: self.settings[key] for key, each in self.method.options.items() if each.words}
        return replace(self, settings=self.method.settings(kept))

    @property
    def uses_cvxpy(self) -> bool:
        return not self.code and self.settings.get("solver") == "cvxpy"

    @property
    def takes_rows_as_balanced(self) -> bool:
        """Whether the algorithm has no form for unbalanced rows, and treats them like others."""
        return self.method.spatial or self.uses_cvxpy

    def form_seen(self, form: Form) -> Form:
        """The form in which the algorithm is given a question of this form."""
        return form.if_balanced if form.if_balanced and self.takes_rows_as_balanced else form

    def refusal(self, problem: str, form: Form = PLAIN, M_max: int = 0, G: int = 0) -> str | None:
        """Why the contender cannot solve such a "robust" or "dynamic" problem, or None."""
        method, form = self.method, self.form_seen(form)
        if problem not in method.problems:
            count = f", but there are {G}" if G else ""
            able = _able(lambda each: problem in each.problems)
            return f"{self.name} selects for one target{count}. Give one, or use: {able}."
        if method.spatial and not (form.is_plain and form.unknowns == SPACE):
            return (
                f"{self.name} is defined for the trace of three unknowns that all count, with one "
                "row for each sensor and no prior, so it needs fix='3d' and no TDoA. "
                f"Use one of: {_able(lambda each: not each.spatial)}."
            )
        if form.is_constrained and not method.constrains:
            able = _able(lambda each: each.constrains)
            return f"{self.name} cannot honour constraints. Use one of: {able}."
        if self.uses_cvxpy and (form.is_general or form.is_constrained):
            return (
                f"{self.name}'s cvxpy solver takes only the worst of the A criterion, with one row "
                f"for each sensor and no constraints. Use {self.name}(solver=native)."
            )
        if M_max > self.most_sensors:
            return (
                f"{self.name} takes at most {self.most_sensors} sensors, not {M_max}. "
                "Try 'sdr(solver=native)' or 'rounding'."
            )
        return None

    def solve(self, question: Question, run: Run) -> Outcome:
        """Run one of our algorithms, on the vector kernels if a change of rows allows it."""
        method = self.method
        if not question.unknowns.is_balanced and self.takes_rows_as_balanced:
            # It may take a good set for singular, so its bound does not hold.
            return self.solve(question.as_balanced(), run)._replace(bound=math.nan)
        if question.is_plain or not method.vector:
            return self._solve_in(method.module, question, run)
        if question.form.is_general:
            return self._solve_in(method.general_module, question, run)
        outcome = self._solve_in(method.module, as_rows(question), run)
        return outcome._replace(indices=outcome.indices[outcome.indices < question.rows.shape[1]])

    def _solve_in(self, module: ModuleType, question: Question, run: Run) -> Outcome:
        if not hasattr(module, "solve"):
            sets, solve_each = np.empty((1, question.M), np.int64), self.solver_of_each(question)
            evaluations = solve_each(question.rows, run.seed, run.stop_check.state, sets)
            return Outcome(sets[0], {"evaluations": evaluations})
        outcome = module.solve(question, run, **self.arguments)
        if outcome.bound == math.inf and self.method.exact:
            return outcome._replace(bound=math.nan, complete=True)
        return outcome

    def solver_of_each(self, question: Question) -> Any:
        """The compiled loop over targets that `runner` describes, if one serves this question."""
        module = self.method.module
        if not question.is_plain or is_binding(question.rules):
            return None
        if hasattr(module, "each_in"):
            return module.each_in(question.unknowns, **self.arguments)
        return getattr(module, "solve_each", None)

    def cost(self, M: int, M_max: int, G: int) -> float:
        """Rough CPU seconds for one selection. A user's function is run to find out."""
        if self.code is None:
            seconds = self.method.cost(M, M_max, G, self.settings)
            return min(seconds, math.inf if self.budget is None else self.budget + 1e-4)
        key = self.code.digest, self._pickled_arguments, self.budget
        return _trials.setdefault(key, Trials(self._trial)).cost((int(M), int(M_max), int(G)))

    def _trial(self, question: Question, layout: Layout, limit: float) -> calling.Answers:
        return self.answers(question, layout, range(1), Deadline(limit), repeat=True)

    def answers(
        self, question: Question, layout: Layout, seeds: range, deadline: Deadline, repeat: bool
    ) -> calling.Answers:
        """Call a user's function, and return its answers."""
        assert self.code is not None
        options = self._pickled_arguments
        return calling.answers(
            self.code, options, self.budget, question, layout, seeds, deadline, repeat
        )

    @cached_property
    def _pickled_arguments(self) -> bytes:
        import cloudpickle

        try:
            return cloudpickle.dumps(self.arguments)
        except (pickle.PickleError, TypeError) as error:
            raise InputError(f"an option of {self.name} cannot be sent to it: {error}.") from None


def _able(can: Callable[[Algorithm], bool]) -> str:
    return ", ".join(name for name, each in ALGORITHMS.items() if can(each))


def parameters_of(algorithm: AlgorithmLike) -> calling.Parameters | None:
    """The parameters of a user's function, or None for one of our algorithms."""
    code = resolved_entry(algorithm, Path())[1]
    return None if code is None else calling.parameters_of(code)


def contender_of(
    algorithm: AlgorithmLike,
    options: Mapping[str, Any] | None = None,
    folder: str | os.PathLike[str] | None = None,
) -> Contender:
    """The contender for a name, a label, `mine.py:name(...)` or a function.

    `options` stay out of its label.
    """
    if not options and isinstance(algorithm, str) and algorithm in ALGORITHMS:
        return _plain(algorithm)
    method, code, pinned = resolved_entry(algorithm, Path(folder or ""))
    for key, value in pinned.items():
        if isinstance(value, list) and isinstance(algorithm, str):
            raise InputError(f"{key} has a list of values, which only a sweep can try. Give one.")
        if key in (options or {}):
            raise InputError(f"{key} is given twice to {method.name}. Remove one of them.")
    return new_contender(method, code, pinned, options or {})


@cache
def _plain(name: str) -> Contender:
    """One of our algorithms with its default options, as a contender.

    The result is cached, since building it takes a tenth as long as a small selection.
    """
    return new_contender(lookup(name), None, {}, {})


def resolved_entry(entry: Any, folder: Path) -> tuple[Algorithm, Code | None, dict[str, Any]]:
    """The algorithm that an entry names, a user's code if any, and the options in the entry."""
    if isinstance(entry, str) and entry not in ALGORITHMS:
        place, name, pinned = labels.parse_entry(entry)
        if place is None:
            return lookup(name), None, pinned
        code = code_at(place, name, folder)
    elif callable(entry):
        from sensorsel.algorithms.own.by_value import code_and_options

        code, pinned = code_and_options(entry)
    else:
        return lookup(entry), None, {}
    budget = {} if "budget" in calling.parameters_of(code).names else {"budget": BUDGET}
    return Algorithm(code.name, "own", _unknown_cost, options=budget), code, pinned


def _unknown_cost(*_: Any) -> float:
    return math.nan


def checked_options(
    method: Algorithm, code: Code | None, given: Mapping[str, Any]
) -> dict[str, Any]:
    """Check the given options, without adding defaults."""
    if code is None:
        settings = method.settings(given)
        return {key: settings[key] for key in given}
    names, _, takes_any = calling.parameters_of(code)
    for key in given:
        if not (takes_any or key in names or key in method.options):
            hint = suggest(key, [*names, *method.options])
            raise InputError(f"{code.name} has no option {key!r}. {hint}")
    ours = {k: each.check(given[k], k) for k, each in method.options.items() if k in given}
    return {**given, **ours}


def label_for(method: Algorithm, code: Code | None, pinned: Mapping[str, Any]) -> str:
    """The contender's label. For built-in options, 1.0 is written as 1, so both give one label."""
    options = checked_options(method, code, pinned)
    for key in method.options:
        value = options.get(key)
        if isinstance(value, float) and value.is_integer() and value < 1e15:
            options[key] = int(value)
    return label_of(method.name, options)


def new_contender(
    method: Algorithm, code: Code | None, pinned: Mapping[str, Any], shared: Mapping[str, Any]
) -> Contender:
    """A contender with checked options. `pinned` ones are part of its label, `shared` ones not."""
    label, given = label_for(method, code, pinned), {**shared, **pinned}
    if code is None:
        return Contender(label, method, method.settings(given))
    settings = checked_options(method, code, given)
    for key in calling.parameters_of(code).required:
        if key not in settings:
            raise InputError(f"{code.name} needs the option {key}. Write {code.name}({key}=...).")
    return Contender(label, method, settings, code)

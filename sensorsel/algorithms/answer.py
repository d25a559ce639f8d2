"""`answer`: the one function that answers a question, for every command and for a sweep's cell."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from sensorsel.algorithms.contenders import Contender
from sensorsel.algorithms.exact import uncompiled
from sensorsel.algorithms.runtime import runner
from sensorsel.algorithms.runtime.clocks import clocks
from sensorsel.algorithms.runtime.deadline import Deadline, Progress
from sensorsel.algorithms.runtime.question import Layout, Question
from sensorsel.algorithms.runtime.results import NoAnswer, Selection
from sensorsel.errors import InputError


class QuestionSource(Protocol):
    """Whatever poses the question for a size. In `selection`, that is a `Scenario`."""

    @property
    def layout(self) -> Layout:
        """The positions of the sensors and targets that the questions are about."""

    def check_size(self, M: int) -> None:
        """Raise an InputError if no question can have this size."""

    def question(self, M: int, deadline: Deadline) -> Question:
        """The question for M sensors."""


class Method(NamedTuple):
    """How to search: an algorithm with its options, its seed, and the seconds for one search."""

    contender: Contender
    seed: int = 0
    time_limit: float | None = None

    def choose(
        self,
        source: QuestionSource,
        M: int,
        progress: Progress | None = None,
        start: np.ndarray | None = None,
    ) -> Selection:
        """Choose M sensors. The time limit or Ctrl-C ends the search with its best set so far.

        `start` is an allowed set of M for the search to beat.
        """
        source.check_size(M)
        with Deadline(self.time_limit, progress=progress) as deadline:
            question, layout = source.question(int(M), deadline), source.layout
            if start is not None:
                question = question.starting_from(start)
            try:
                return answer(
                    question, self.contender, seed=self.seed, deadline=deadline, layout=layout
                )
            except NoAnswer:
                if deadline.interrupted:
                    raise KeyboardInterrupt from None
                raise


def answer(
    question: Question,
    contender: Contender,
    *,
    seed: int,
    deadline: Deadline,
    layout: Layout | None = None,
    each_target: bool = False,
    for_timing: bool = False,
    piece: runner.Piece | None = None,
) -> Any:
    """The checked `Selection` that the contender makes.

    layout: the positions, which only a user's function needs.
    each_target: make a set for each target, and return `Selections`.
    for_timing: the runtime is a result too. The caller has warmed the algorithm up, compiled code
        always runs, and a short run is timed again.
    piece: search only this share of the sets.
    """
    if not for_timing:
        G, M_max = question.rows.shape[:2]
        problem = "dynamic" if each_target or G == 1 else "robust"
        form = question.form
        if refusal := contender.refusal(problem, form, M_max, G):
            raise InputError(refusal)
        if not each_target and (pick := uncompiled.answer(question, contender, deadline)):
            return pick
        # Warming `bnb` up would compile the enumeration, which a large question does not need.
        if contender.name != "bnb" or form.is_general or uncompiled.is_ready(form.unknowns):
            start = clocks().wall()
            runner.warm_up(contender, form, large=False)
            warming = clocks().wall() - start
            clocks().wall_offset -= warming  # The time limit is for the search alone.
    if each_target:
        return runner.run_each(
            question, contender, seed=seed, deadline=deadline, layout=layout, repeat=for_timing
        )
    return runner.run(
        question,
        contender,
        seed=seed,
        deadline=deadline,
        layout=layout,
        repeat=for_timing,
        piece=piece,
    )

"""What the study found, in ten lines. The questions are fixed, and the data answer them."""

import pandas as pd

from sensorsel.report import style
from sensorsel.study.forms import COST, SOLVER
from sensorsel.study.judge import digits
from sensorsel.study.verdicts import DEPENDS

_LAST_OF_THE_PAPER = 8
_AFRESH, _RUNNING = "GSS-F's sums: afresh", "GSS-F's sums: running"
_RESTARTS = "DCP's restarts: "
_ANSWERS = {
    "holds": "Yes",
    "holds in part": "In part",
    "does not hold": "No",
    "undecided": "The data do not say",
}


def one_row_per_claim(cases: pd.DataFrame) -> pd.DataFrame:
    """The first case of each claim, with the `kind` of its verdict and whether it is `ours`."""
    each = cases.drop_duplicates("claim")
    return each.assign(
        kind=each["verdict"].str.replace(f"{DEPENDS} .*", f"{DEPENDS} a choice", regex=True),
        ours=each["claim"].str[:-1].astype(int) > _LAST_OF_THE_PAPER,
    )


def lessons(cases: pd.DataFrame) -> list[str]:
    """The study's ten findings as Markdown, from the table of `claims` for every experiment."""
    each = one_row_per_claim(cases)
    kinds, verdicts = each[~each["ours"]]["kind"], each.set_index("claim")["verdict"]

    def line(question: str, claim: str, figures: str) -> str:
        answer = _ANSWERS.get(verdicts[claim], f"That {verdicts[claim]}")
        return f"**{question}** {answer} ({claim}). {figures}."

    def span(claim: str, *parts: str) -> str:
        """The lowest to highest figure of a claim, among the cases labelled with all `parts`."""
        rows = cases[cases["claim"] == claim]
        named = rows["case"].str.split(", ") + rows["form"].str.split("; ")
        figures = rows["figure"][named.map(set(parts).issubset)]
        return " to ".join(dict.fromkeys(map(digits, (figures.min(), figures.max()))))

    def gaps(*claims: str) -> str:
        names = each.set_index("claim")["statement"].str.split().str[0]
        return style.listed(f"{span(claim)} for `{names[claim]}`" for claim in claims)

    def sdr(samples: int) -> str:
        return span("5b", "M = 4", f"SDR's samples: {samples}", f"{_RESTARTS}20")

    counts = ", ".join(f"{kind}: {times}" for kind, times in kinds.value_counts().items())
    return [
        f"**How do the paper's {len(kinds)} claims fare?** {counts[0].upper()}{counts[1:]}.",
        line(
            "Does the CRLB predict the real error?",
            "1a",
            f"The estimator's mean squared error is {span('1a')} times the CRLB",
        ),
        line(
            "Is greedy selection close to optimal?",
            "2d",
            f"GSS-T has {span('2d', 'gss_t', 'M = 4')} times the optimal CRLB at M = 4, and GSS-F "
            f"{span('2d', 'gss_f', 'M = 4')}. At M = 10 they have {span('2d', 'M = 10')} "
            "times the optimum",
        ),
        line(
            "When all sensors are chosen, does GSS-T become faster than GSS-F at about 50?",
            "4c",
            "By the paper's counts of operations, it does so at "
            f"{span('4c', f'{COST}: operations')} sensors. By CPU time, it does so at "
            f"{span('4c', f'{COST}: CPU time', _AFRESH)} against the paper's GSS-F, and at "
            f"{span('4c', _RUNNING)} if GSS-F keeps running sums. We ran 10 to 150 sensors, so 10 "
            "means always and ∞ means never in that range",
        ),
        line(
            "Are ICO and DCP more accurate than SDR?",
            "5b",
            f"At M = 4, with 20 restarts of DCP, SDR's CRLB is {sdr(1)} times theirs if it draws "
            f"one sample, {sdr(10)} times with 10, and {sdr(100)} times with 100",
        ),
        line(
            "Is DCP near-optimal at M = 4?",
            "5c",
            f"It has {span('5c', _RESTARTS + '1')} times the optimal CRLB from one start, and "
            f"{span('5c', _RESTARTS + '20')} times from 20",
        ),
        line(
            "With 15 sensors, is the exact DMO slower than ICO and DCP?",
            "6e",
            f"It takes {span('6e', f'{SOLVER}: native')} times as long as the faster of the two "
            f"when all are compiled, and {span('6e', f'{SOLVER}: cvxpy')} times as long when they "
            "use cvxpy",
        ),
        line(
            "Does local search (`swap`) stay near-optimal with many sensors?",
            "9a",
            f"The ratio of the CRLB to the proven optimum is {gaps('9a', '9c', '9b', '9d')}",
        ),
        line(
            "Does a set chosen for independent errors stay good if they correlate?",
            "10c",
            f"With a correlation ρ between sensors, it has {span('10c')} times the best CRLB. A "
            "correlation η between a sensor's time of arrival and signal strength multiplies its "
            f"CRLB by {span('10b')}",
        ),
        line(
            "Do the heuristics keep their ranking in offices with walls?",
            "11a",
            f"The ratio of the CRLB to the proven optimum is {gaps('11b', '11c', '11d', '11e')}",
        ),
    ]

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


def standing(cases: pd.DataFrame) -> pd.DataFrame:
    """A row for each claim, with the `kind` of its verdict and whether it is `ours`."""
    each = cases.drop_duplicates("claim")
    return each.assign(
        kind=each["verdict"].str.replace(f"{DEPENDS} .*", f"{DEPENDS} a choice", regex=True),
        ours=each["claim"].str[:-1].astype(int) > _LAST_OF_THE_PAPER,
    )


def lessons(cases: pd.DataFrame) -> list[str]:
    """Markdown lines from the table of `claims`, which must cover every experiment."""
    each = standing(cases)
    kinds, verdicts = each[~each["ours"]]["kind"], each.set_index("claim")["verdict"]

    def line(question: str, claim: str, figures: str) -> str:
        answer = _ANSWERS.get(verdicts[claim], f"That {verdicts[claim]}")
        return f"**{question}** {answer} ({claim}). {figures}."

    def span(claim: str, *parts: str) -> str:
        """The range of a claim's figures, in the cases and forms that have all these parts."""
        own = cases[cases["claim"] == claim]
        named = own["case"].str.split(", ") + own["form"].str.split("; ")
        figures = own["figure"][named.map(set(parts).issubset)]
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
            "Does the CRLB predict the error?",
            "1a",
            f"The estimator's MSE is {span('1a')} times the CRLB",
        ),
        line(
            "Is greedy selection close to optimal?",
            "2d",
            f"GSS-T has {span('2d', 'gss_t', 'M = 4')} times the optimal CRLB at M = 4, and GSS-F "
            f"{span('2d', 'gss_f', 'M = 4')}. At M = 10 they have {span('2d', 'M = 10')}",
        ),
        line(
            "Does GSS-T overtake GSS-F near 50 sensors, when all are chosen?",
            "4c",
            f"The paper's counts of operations cross at {span('4c', f'{COST}: operations')}. "
            f"CPU times cross at {span('4c', f'{COST}: CPU time', _AFRESH)} with the paper's "
            f"GSS-F, and at {span('4c', _RUNNING)} if it keeps running sums. The sizes run are "
            "10 to 150",
        ),
        line(
            "Do ICO and DCP beat SDR?",
            "5b",
            f"At M = 4, with 20 restarts of DCP, SDR has {sdr(1)} times their CRLB from one "
            f"sample, {sdr(10)} from 10, and {sdr(100)} from 100",
        ),
        line(
            "Is DCP near-optimal at M = 4?",
            "5c",
            f"It has {span('5c', _RESTARTS + '1')} times the optimal CRLB from one start, and "
            f"{span('5c', _RESTARTS + '20')} from 20",
        ),
        line(
            "Is the optimal DMO slower than the heuristics, at 15 sensors?",
            "6e",
            f"It takes {span('6e', f'{SOLVER}: native')} times as long as the faster of ICO and "
            f"DCP when all are compiled, and {span('6e', f'{SOLVER}: cvxpy')} with cvxpy",
        ),
        line(
            "Does local search stay near-optimal with many sensors?",
            "9a",
            f"The worst-case CRLB over the proven optimum is {gaps('9a', '9c', '9b', '9d')}",
        ),
        line(
            "Does a set chosen for independent errors stay good if they correlate?",
            "10c",
            f"It has {span('10c')} times the best CRLB under ρ between sensors. η between TOA and "
            f"RSS multiplies its CRLB by {span('10b')}",
        ),
        line(
            "Does the ranking survive in offices with walls?",
            "11a",
            f"The CRLB over the proven optimum is {gaps('11b', '11c', '11d', '11e')}",
        ),
    ]

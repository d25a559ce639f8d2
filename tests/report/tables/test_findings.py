import numpy as np
import pytest

import sensorsel as ss
from sensorsel.report import style
from sensorsel.report.tables.findings import cautions, findings
from tests.report.tables.test_pareto import cube_of


def test_the_findings_name_the_best_the_near_and_the_fastest():
    cube = cube_of(bnb=[(10, 2)], swap=[(10.2, 0.01)], random=[(40, 3e-6)], sdr=[(11, 5)])
    cube["lower_bound"][0] = 10
    assert findings(ss.pareto(cube)) == [
        "At M = 4, M_max = 14, G = 152, d_max = 14 m, bnb is the quickest way to the best "
        "accuracy: a CRLB of 10.0 m², the proven optimum, in 2.00 s, over 1 layout.",
        "swap comes close: 10.0 ms, for a CRLB 2.0% higher.",
        "random is the fastest: 3.00 µs, for 4.00 times the CRLB.",
        "Never on the Pareto front: sdr.",
    ]


@pytest.mark.parametrize(
    ("results", "words"),
    [
        ({"ico": [(1, 1)]}, "ico is the only contender with a result: a CRLB of 1.00 m² in"),
        ({"ico": [(1, 1)], "sdr": [(2, 3)]}, "ico is the best choice"),
        ({"ico": [(1, 1)], "sdr": [(2, 1.1)]}, "ico is the quickest way to the best"),
        ({"ico": [(np.nan, np.nan, 0)]}, "No cell has finished"),
        ({"ico": [(np.inf, 1)]}, "infinite CRLB"),
        ({"ico": [(1, 1), (1, 1, 4)], "sdr": [(1, 1, 4), (1, 1)]}, "no front can be drawn"),
    ],
)
def test_thin_cubes_say_what_little_they_know(results, words):
    assert words in findings(ss.pareto(cube_of(**results)))[0]


def test_cautions_come_only_when_due():
    assert cautions(ss.pareto(cube_of(ico=[(1, 1)] * 5)), ["Xeon"]) == []
    cube = cube_of(ico=[(1, 1), (1, 1), (1, 9, 3)], sdr=[(1, 1), (np.inf, 1), (1, 1)])
    text = " ".join(cautions(ss.pareto(cube), ["Xeon", "EPYC"]))
    for words in ("1 timed out, 1 infinite", "different seeds", "Xeon; EPYC", "too narrow"):
        assert words in text


def test_numbers_round_across_a_change_of_unit():
    assert [style.seconds(x) for x in (0.9996, 0.9994, 1234)] == ["1.00 s", "999 ms", "1,230 s"]
    assert [style.number(x) for x in (99.96, 0.01234, np.inf)] == ["100", "0.0123", "∞"]

"""Labels, variants and budgets."""

import pytest
from ruamel.yaml import YAML

import sensorsel as ss
from sensorsel.algorithms.contender_lists import EntryError, contenders_of
from sensorsel.algorithms.labels import parse_label
from sensorsel.algorithms.registry import ALGORITHMS
from sensorsel.model.geometry.layouts import random_sensors, shell_targets


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("[swap, swap(), swap(starts=100)]", "swap swap(starts=100)"),
        ("[dcp(restarts=5,kappa=1), bnb]", "dcp(kappa=1,restarts=5) bnb"),
        ("[dcp( restarts = 5, kappa = 1.0 )]", "dcp(kappa=1,restarts=5)"),
        ("- bnb(budget=[1e-3, 0.01, .010])", "bnb(budget=0.001) bnb(budget=0.01)"),
        ("- ico(solver=[native, 'cvxpy'])", "ico(solver=native) ico(solver=cvxpy)"),
        (
            "- swap(starts=[1, 2], budget=[1, 2])",
            " ".join(f"swap(budget={b},starts={s})" for s in (1, 2) for b in (1, 2)),
        ),
    ],
)
def test_labels_are_canonical_and_lists_expand(text, labels):
    found = contenders_of(YAML(typ="safe").load(text))
    assert [each.label for each in found] == labels.split()
    for each in found:
        assert parse_label(each.label)[1].items() <= each.settings.items()


def test_a_labels_options_come_before_the_shared_ones():
    plain, variant = contenders_of(
        ["dcp", "dcp(restarts=1,kappa=2)"], None, {"dcp": {"restarts": 3}}
    )
    assert [each.at_kappa(7).settings["restarts"] for each in (plain, variant)] == [3, 1]
    assert [each.at_kappa(7).settings["kappa"] for each in (plain, variant)] == [7, 2]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("swap(start=1)", "Did you mean 'starts'"),
        ("swap(10)", "as name=value"),
        ("swap(starts=1,starts=2)", "Write each once"),
        ("swap(starts=print(1))", "cannot read the options"),
        ("swap(starts=1", "cannot read the algorithm"),
        ("swap(starts=[])", "is empty"),
        ("swap(starts=[1, 0])", "starts must be at least 1"),
        ("swap(budget=-1)", "budget must be 0 or more"),
        ("gss_t(budget=1)", "gss_t has no option 'budget'"),
        (f"swap(starts={list(range(1, 50))},budget={list(range(50))})", "limit of 1,000"),
        (3, "unknown algorithm 3"),
    ],
)
def test_a_bad_entry_is_named_with_its_position(entry, message):
    with pytest.raises(EntryError, match=message) as caught:
        contenders_of(["bnb", entry])
    assert caught.value.where == ("algorithms", 1)


def test_select_takes_a_label_but_no_list():
    task = random_sensors(0, 12, 4), shell_targets("even", 9, 4, 14, 0), 4
    assert ss.select(*task, "swap(starts=2)").work == ss.select(*task, "swap", starts=2).work
    with pytest.raises(ss.InputError, match="only a sweep can try"):
        ss.select(*task, "swap(starts=[1, 2])")
    with pytest.raises(ss.InputError, match="starts is given twice"):
        ss.select(*task, "swap(starts=1)", starts=2)


@pytest.mark.parametrize("name", [n for n, each in ALGORITHMS.items() if "budget" in each.options])
def test_a_spent_budget_is_no_time_out_and_no_proof(name):
    sensors, targets = random_sensors(0, 100, 4), shell_targets("even", 150, 4, 5, 0)
    pick = ss.select(sensors, targets, 12, name, budget=1e-4, time_limit=60)
    assert (pick.stopped, pick.optimal, len(set(pick.indices))) == (None, False, 12)
    assert pick.crlb == pytest.approx(ss.crlb(sensors[pick.indices], targets).max())
    assert not pick.lower_bound > ss.select(sensors, targets, 12, "swap", starts=5).crlb


def test_a_budget_buys_work_and_leaves_a_finished_proof_alone():
    task = random_sensors(0, 60, 4), shell_targets("even", 30, 4, 14, 0)
    short, long = (ss.select(*task, 8, "swap", starts=10**9, budget=b) for b in (1e-4, 0.02))
    assert long.work["evaluations"] > 10 * short.work["evaluations"]
    assert ss.select(*task, 3, budget=60).optimal

"""The options for floors, areas, objectives and prices, and files that survive a rough end."""

import itertools
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import ezdxf
import numpy as np
import pytest

import sensorsel as ss
from sensorsel.cli.anchors import select_answer
from tests.files.drawings.drawings import draw

UWB = ss.Noise(measurements="toa", sigma_toa=0.1)
XYZ = np.random.default_rng(1).uniform([0, 0, 2], [12, 8, 6], (8, 3)).round(2)
PRICES = np.array([5, 1, 4, 2, 9, 3, 1, 2])
DESKS, VISITS = np.array([[2, 2, 1], [10, 2, 1], [6, 7, 1]]), np.array([1, 0, 4])
SELECT = "select site.csv --targets desks.csv"


@pytest.fixture
def answer(sensorsel):
    rows = (f"A{m},{x},{y},{z},{PRICES[m]}\n" for m, (x, y, z) in enumerate(XYZ))
    Path("site.csv").write_text("id,x,y,z,price\n" + "".join(rows))
    np.savetxt("desks.csv", np.c_[DESKS, VISITS], "%g", ",", header="x,y,z,visits", comments="")

    def answer(line):
        code, out, err = sensorsel(f"{line} --json")
        assert code == 0, err
        return json.loads(out)

    return answer


def sets(*sizes):
    return (list(each) for size in sizes for each in itertools.combinations(range(8), size))


def bounds(chosen, targets=DESKS):
    return ss.crlb(XYZ[chosen], targets, UWB)


def with_one_dead(chosen, targets=DESKS):
    return np.max([bounds(np.delete(chosen, m), targets) for m in range(len(chosen))], axis=0)


@pytest.mark.parametrize(
    ("options", "value", "name"),
    [
        ("--outages 1", lambda s: with_one_dead(s).max(), "error with any one anchor dead"),
        ("--objective weights=visits", lambda s: (VISITS * bounds(s)).max(), "weighted worst-case"),
        (
            "--objective weights=visits --area 0:3,0:3=ignore",
            lambda s: 4 * bounds(s)[2],
            "ignored</b>",
        ),
        ("--objective mean", lambda s: bounds(s).mean(), "mean error"),
    ],
)
def test_an_objective_is_minimised_and_named(answer, options, value, name):
    best = answer(f"{SELECT} --noise 0.1 -M 6 {options} --judge A0,A1,A2,A3,A4 --page p.html")
    assert best["crlb"] == pytest.approx(min(map(value, sets(6))))
    assert best["judged"]["crlb"] == pytest.approx(value([0, 1, 2, 3, 4]))
    assert name in Path("p.html").read_text("utf-8")


def test_prices(answer):
    worst = {tuple(each): bounds(each).max() for each in sets(3, 4, 5, 6)}
    price = {each: PRICES[list(each)].sum() for each in worst}
    cheapest = answer(f"{SELECT} --noise 0.1 --accuracy 0.35 --cost price")
    assert cheapest["cost"] == min(price[each] for each in worst if worst[each] <= 0.35**2)
    best = answer(f"{SELECT} --noise 0.1 --max-cost 9 --cost price")
    assert best["crlb"] == pytest.approx(min(worst[each] for each in worst if price[each] <= 9))


def test_a_model_of_ones_own_reaches_select_and_track(answer):
    Path("mine.py").write_text(
        "import numpy as np\n"
        "def ranges(sensors, targets, sigma: float = 1.0):\n"
        "    line = targets[:, None] - sensors\n"
        "    return line / np.linalg.norm(line, axis=2, keepdims=True) / sigma\n"
    )
    model = "--model 'mine.py:ranges(sigma=0.1)' -M 7"
    best = answer(f"{SELECT} {model} --page p.html")
    assert best["crlb"] == pytest.approx(min(bounds(each).max() for each in sets(7)))
    steps = answer(f"track site.csv --targets desks.csv {model} --outages 1")["steps"]
    each = np.min([with_one_dead(chosen) for chosen in sets(7)], axis=0)
    assert [step["crlb"] for step in steps] == pytest.approx(each)


def test_layers_give_the_floor_and_its_areas(answer):
    document = ezdxf.readfile(draw("floor.dxf", scale=1000, header="mm"))
    for layer, (x1, x2) in {"NET": (0, 8000), "LAB": (4000, 8000)}.items():
        corners = [(x1, 0), (x2, 0), (x2, 8000), (x1, 8000)]
        document.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})
        document.layers.add(layer).off()
    document.save()
    areas = "--floor NET --area LAB=0.2 --area 0:4,0:3=ignore --accuracy 0.5"
    best = answer(
        f"select floor.dxf --fix 2d --noise 0.1,max_walls=0 --spacing 5 {areas} --out a.dxf"
    )
    assert best["floor_area"] == pytest.approx(2 * 3.8 * 7.8 + 0.2 * 0.8)
    mounted = [each.dxf.location for each in ezdxf.readfile("a.dxf").modelspace().query("POINT")]
    np.testing.assert_allclose(mounted, np.multiply(best["positions"], 1000))
    model = {"walls": ss.read_walls("floor.dxf"), "fix": "2d"}
    noise = ss.Noise(measurements="toa", sigma_toa=0.1, max_walls=0)
    for low, high, asked in (([4.4, 0.4], [7.6, 7.6], 0.2), ([0.4, 3.1], [3.6, 7.6], 0.5)):
        places = ss.grid([*low, 1.2], [*high, 1.2], [20, 30, 1])
        assert ss.crlb(best["positions"], places, noise, **model).max() <= (1.02 * asked) ** 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--area 0:5=1", "--area: cannot read"),
        ("--area 0:5,0:8=soon", "--area: cannot read"),
        ("--floor ROOMS", "needs a drawing"),
        ("--max-cost 5", "needs prices"),
        ("--cost prize", "Did you mean 'price'"),
        ("--objective maen", "Did you mean 'mean'"),
        ("--objective outages=0 --outages 1", "Keep one"),
        ("--outages 2", "--outages"),
        ("--page a.dxf --out a.dxf", "its own file"),
    ],
)
def test_a_slip_is_named(answer, sensorsel, options, message):
    code, _, err = sensorsel(f"{SELECT} -M 4 {options}")
    assert code == 2 and message in err


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_sigterm_writes_the_best_plan(answer, sensorsel, monkeypatch):
    def terminate(*_):
        signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)
        return ""

    monkeypatch.setattr(select_answer, "search_status", terminate)
    np.savetxt("many.csv", np.random.default_rng(0).uniform(0, 30, (300, 3)), delimiter=",")
    code, out, _ = sensorsel("select many.csv --targets z=1 -M 25 --time-limit 60 --out best.csv")
    assert code == 130 and "when interrupted" in out
    assert len(ss.read_positions("best.csv")) == 25
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


@pytest.mark.slow
def test_a_closed_pipe_costs_no_file(answer):
    reader, writer = os.pipe()
    os.close(reader)
    line = f"-u -m sensorsel {SELECT} -M 8 --algorithm exhaustive --out a.csv --page a.html"
    subprocess.run([sys.executable, *line.split()], stdout=writer, stderr=writer)
    os.close(writer)
    assert len(ss.read_positions("a.csv")) == 8 and "</html>" in Path("a.html").read_text("utf-8")


def test_the_help_groups_every_option(sensorsel):
    for command in ("select", "track"):
        text = sensorsel(f"{command} --help")[1]
        assert text.index("How many anchors?") < text.index("-M COUNT") < text.index("Where are")
        assert text.partition("Options:")[2].split("Example")[0].count("--") == 1

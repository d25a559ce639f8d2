import csv
import itertools
import json
import math
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.selection.plain_site import SENSORS, TARGETS, best, worst

IDS = ["007", "0x6a", "=1+1", "[red]", "1e3", "a:b", "G", "H", "I"]
WALLS = list("nnnssswww")
SIGMAS = [100, 300, 100, 200, 100, 100, 400, 100, 100]
BOX = "2:18:3,2:10:2,1"
EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"


@pytest.fixture
def command(sensorsel):
    rows = zip(IDS, *(SENSORS * 1000).round().T, WALLS, SIGMAS, strict=True)
    with open("site.csv", "w", newline="") as file:
        csv.writer(file).writerows([("id", "x_mm", "y_mm", "z_mm", "wall", "sigma_mm"), *rows])
    np.savetxt("targets.txt", TARGETS)
    np.savetxt("targets_cm.txt", TARGETS * 100)
    return sensorsel


@pytest.fixture
def select(command):
    def select(options, targets=BOX, noise="0.1"):
        code, out, err = command(
            f"select site.csv --targets {targets} --noise {noise} {options} --json"
        )
        assert code == 0, err
        return json.loads(out)

    return select


@pytest.mark.parametrize("targets", [BOX, "targets.txt", "targets_cm.txt --units cm"])
def test_the_optimum_is_given_by_id(select, targets):
    value, indices = best(4)
    result = select("-M 4", targets)
    assert (result["indices"], result["ids"]) == (indices, [IDS[m] for m in indices])
    assert result["crlb"] == pytest.approx(value) == result["lower_bound"]
    assert result["optimal"] is True
    assert worst(SENSORS[indices], result["worst_target"]["position"]) == pytest.approx(value)


def test_a_point_and_a_height_are_targets(select):
    assert select("-M 4", "-3,4,1")["indices"] == best(4, [-3, 4, 1])[1]
    extent = select("-M 4", "z=1")["targets"]["extent"]
    assert extent == pytest.approx([*np.ptp(SENSORS, axis=0)[:2], 0])


def test_text_says_what_was_read_and_found(command):
    code, out, err = command(f"select site.csv --targets {BOX} --noise 0.1 -M 8..9")
    assert code == 0
    assert "site.csv: 9 anchors in mm, spanning" in err
    assert (
        f"Chosen 9 of 9: {', '.join(IDS)}\nWorst-case error: {math.sqrt(best(9)[0]):.3f} m" in out
    )
    assert "proven best" in out


def test_a_range_an_accuracy_and_a_judged_set(select):
    curve = select("-M 4..6")["curve"]
    assert [each["crlb"] for each in curve] == pytest.approx([best(M)[0] for M in (4, 5, 6)])
    fewest = select(f"--accuracy {math.sqrt(best(5)[0]) * 1.0001}")
    assert (fewest["M"], fewest["fewest"]) == (5, {"reached": True, "proven": True})
    judged = select(f"--judge {','.join(IDS[:5])}")
    assert judged["judged"]["crlb"] == pytest.approx(worst(SENSORS[:5], TARGETS))
    assert judged["indices"] == best(5)[1]


def test_each_anchor_can_have_its_own_ranging_error(select):
    result = select("-M 9", noise="measurements=toa,sigma_toa=sigma_mm")
    assert result["crlb"] == pytest.approx(worst(SENSORS, TARGETS, np.divide(SIGMAS, 1000)))


def _apart(subset):
    return all(math.dist(*pair) >= 6 for pair in itertools.combinations(SENSORS[list(subset)], 2))


def _count(subset, wall):
    return sum(WALLS[m] == wall for m in subset)


@pytest.mark.parametrize(
    ("options", "allowed"),
    [
        ("--include 007,0x6a --include G", lambda s: {0, 1, 6} <= set(s)),
        ("--exclude 007,0x6a,=1+1,I", lambda s: not {0, 1, 2, 8} & set(s)),
        ("--min-spacing 6", _apart),
        ("--group wall=s:3..", lambda s: _count(s, "s") == 3),
        ("--group Wall:..1 --group wall=w:2", lambda s: [_count(s, w) for w in "nsw"] == [1, 1, 2]),
    ],
)
def test_constraints_are_given_by_id_and_column(select, options, allowed):
    assert select(f"-M 4 {options}")["indices"] == best(4, allowed=allowed)[1]


def test_a_heuristic_has_null_for_its_bound(select):
    result = select("-M 4 --algorithm swap,starts=3")
    assert (result["lower_bound"], result["gap"], result["optimal"]) == (None, None, False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "how many anchors?"),
        ("-M 4 --accuracy 1", "Give one of them"),
        ("-M 10", "Give M from 3 to 9"),
        ("-M -4", "not a count"),
        ("-M 6..4", "Write 4..6"),
        ("--accuracy 0.001", "all 9 anchors together"),
        ("--judge 007,G", "needs 3 anchors"),
        ("-M 4 --include 07", "Did you mean '007'?"),
        ("-M 4 --include G --exclude G", "'G' is both"),
        ("-M 4 --group wal:1", "Did you mean 'wall'?"),
        ("-M 4 --group wall=e:1", "no anchor has wall 'e'"),
        ("-M 4 --group wall:..1", "at most 1 from group"),
        ("-M 4 --include G --algorithm ico", "cannot honour"),
        ("-M 4 --noise bandwith=1e9", "Did you mean 'bandwidth'?"),
        ("-M 4 --noise -1", "--noise"),
        ("-M 4 --targets 1,2", "cannot read '1,2'"),
        ("-M 4 --targets 0:9:9999,0:9:9999,1", "coarser"),
        ("-M 4 --targets " + ",".join(map(str, SENSORS[0])), "is at anchor 007"),
        ("-M 4 --units cm", "the file says mm"),
        ("-M 4 --page site.csv", "one of the input files"),
        ("-M 4 --page site.csv/page.html", "cannot write"),
    ],
)
def test_bad_input_is_explained(command, options, message):
    code, out, err = command(f"select site.csv --targets {BOX} {options}")
    assert (code, out) == (2, "")
    assert message in err


def test_a_target_in_the_plane_of_the_anchors_is_named(command):
    Path("flat.csv").write_text("0,0,2\n5,0,2\n0,5,2\n5,5,2\n")
    Path("spots.csv").write_text("id,x,y,z\ndesk,1,1,1\nshelf,2,3,2\n")
    code, _, err = command("select flat.csv --targets spots.csv -M 3")
    assert code == 2
    assert "target shelf at (2, 3, 2): it lies in the plane of all the anchors" in err


def test_a_blind_spot_between_grid_points_is_pointed_out(command):
    Path("flat.csv").write_text("0,0,2\n5,0,2\n0,5,2\n5,5,2\n")
    code, _, err = command("select flat.csv --targets 1,1,1:3:2 -M 4")
    assert code == 0
    assert "the error is unbounded at (1, 1, 2)" in err


def test_the_example_gives_a_set_and_its_page(command):
    line = f"select {EXAMPLES / 'hall.csv'} -M 6 --targets z=1.2 --noise 0.1 --page hall.html"
    code, out, _ = command(line)
    assert code == 0
    assert out in (EXAMPLES.parent / "anchors.md").read_text(encoding="utf-8")
    assert "6 of 24 anchors" in Path("hall.html").read_text(encoding="utf-8")


def test_the_python_in_the_manual_runs(command, capsys):
    manual = (EXAMPLES.parent / "anchors.md").read_text(encoding="utf-8")
    code = manual.partition("```python\n")[2].partition("```")[0]
    exec(code.replace("docs/examples", EXAMPLES.as_posix()), {})
    assert capsys.readouterr().out.startswith("['N1', ")
    assert Path("hall.html").exists()


def test_track_reports_each_position(command):
    line = "track site.csv --targets targets.txt -M 8 --noise 0.1"
    result = json.loads(command(f"{line} --json --out steps.csv")[1])
    sets = [best(8, position)[1] for position in TARGETS]
    assert [step["indices"] for step in result["steps"]] == sets
    assert result["switches"] == sum(a != b for a, b in itertools.pairwise(sets))
    assert f"Switches: {result['switches']} anchors" in command(line)[1]
    with open("steps.csv", newline="") as file:
        written = [row["ids"] for row in csv.DictReader(file)]
    assert written == [" | ".join(IDS[m] for m in each) for each in sets]


@pytest.mark.parametrize(
    ("line", "sign"),
    [
        ("select --targets z=0 -M 20", "gap"),
        ("select --targets z=0 -M 20..22 --algorithm dmo", "gap"),
        ("track --targets 0:40:400,0:40:400,0 -M 3", "positions"),
    ],
)
def test_a_long_run_shows_progress_and_ctrl_c_keeps_its_result(tmp_path, line, sign):
    np.savetxt(tmp_path / "many", np.random.default_rng(0).uniform(1, [40, 40, 6], (150, 3)))
    with subprocess.Popen(
        [sys.executable, "-m", "sensorsel", *line.split(), str(tmp_path / "many"), "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            shown = itertools.islice(process.stderr, 8)
            assert any(sign in message for message in shown)
            process.send_signal(signal.SIGINT)
            out, _ = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, json.loads(out)["stopped"]) == (130, "interrupt")

"""Known points in random shapes, among random settings: read, or one named option away."""

import json
import random
import re

import numpy as np
import pytest
import yaml

import sensorsel as ss

WORDS = ["anchors", "nodes", "beacons", "layout", "uwb", "site", "fixed", "rig", "east", "foo"]
POINT_KEYS = ["position", "pos", "xyz", "p_world", "coordinates", "loc", "t_map", "where"]


def settings(rng):
    def point():
        return [round(rng.uniform(0, 30), 2) for _ in range(3)]

    pool = {
        "origin": [0, 0, 0],
        "room_size": point(),
        "tag_position": point(),
        "start": dict(zip("xyz", point(), strict=True)),
        "gravity": [0, 0, -9.81],
        "colour": [255, 128, 0],
        "gains": [point(), point()],
        "rotation": np.eye(3).tolist(),
        "covariance": np.eye(3).ravel().tolist(),
        "outline": [[0, 0], [30, 0], [30, 20], [0, 20]],
        "filter": {"alpha": 0.3, "window": 5, "enabled": True},
        "count": rng.randint(1, 20),
        "frame": "map",
        "channels": [2, 5],
    }
    return {key: pool[key] for key in rng.sample(sorted(pool), rng.randint(0, 5))}


def shuffled(rng, mapping):
    return dict(rng.sample(list(mapping.items()), len(mapping)))


def as_tree(rng, ids, xyz):
    name, key, label = rng.choice(WORDS), rng.choice(POINT_KEYS), rng.choice(["id", "name", "node"])
    named = [dict(zip("xyz", point, strict=True)) for point in xyz]
    extra = rng.choice([{}, {"fixed": True}, {"delay": 16436}, {"rpy": [0, 0, 1.57]}])
    spelt = rng.choice([xyz, named])
    record = rng.choice([[{key: each} for each in spelt], named])
    records = [{label: i, **each, **extra} for i, each in zip(ids, record, strict=True)]
    tree = rng.choice(
        [
            {name: records},
            {name: {f"slot{n}": each for n, each in enumerate(records)}},
            {name: dict(zip(ids, spelt, strict=True))},
            {name: xyz},
            {f"{name}_ids": ids, f"{name}_positions": rng.choice([xyz, np.ravel(xyz).tolist()])},
            {name: {label: ids, **dict(zip("xyz", np.transpose(xyz).tolist(), strict=True))}},
            dict(zip(ids, spelt, strict=True)),
        ]
    )
    tree = tree | settings(rng) if rng.random() < 0.5 else settings(rng) | tree
    for _ in range(rng.randint(0, 2)):
        tree = shuffled(rng, {rng.choice(WORDS): tree, **settings(rng)})
    tree = json.loads(json.dumps(tree))  # Or YAML would write aliases.
    if rng.random() < 0.5:
        return json.dumps(tree, indent=rng.choice([None, 2]))
    text = yaml.safe_dump(tree, sort_keys=False, default_flow_style=rng.choice([None, False]))
    return rng.choice(["", "%YAML:1.0\n", "# site\n"]) + text


def as_table(rng, ids, xyz):
    unit, scale = rng.choice([("m", 1), ("cm", 100), ("mm", 1000)])
    lengths = (np.transpose(xyz) * scale).round(3).tolist()
    before = {"t": [1.7e9 + n / 2 for n in range(len(ids))], "node": ids}
    after = {"rssi": [-60 - n for n in range(len(ids))], "addr": [f"{n}:fe" for n in ids]}
    before, after = (dict(rng.sample(list(c.items()), rng.randint(0, 2))) for c in (before, after))
    columns = before | dict(zip("xyz", lengths, strict=True)) | after
    separator = rng.choice([",", ";", "\t", " "])
    header = rng.choice([None, "", "# "])
    lines = [f"# units: {unit}"] if unit != "m" else []
    lines += [] if header is None else [header + separator.join(columns)]
    lines += [separator.join(map(str, row)) for row in zip(*columns.values(), strict=True)]
    return "\n".join(lines)


def as_xml(rng, ids, xyz):
    tag, pairs = rng.choice(WORDS), zip(ids, xyz, strict=True)
    points = "".join(f'<{tag} name="{i}" x="{x}" y="{y}" z="{z}"/>\n' for i, (x, y, z) in pairs)
    others = rng.choice(["", '<origin x="0" y="0" z="0"/>', "<rate>10</rate>"])
    return f"<setup>{others}<list>\n{points}</list></setup>"


def readings(path, options, depth=3):
    """What the file gives, or else what each option that the refusal names leads to."""
    try:
        return [(options, ss.read_positions(path, **options).xyz)]
    except ss.InputError as error:
        offers = re.findall(r'(\w+)=("[^"]*"|[\d.]*\d)', str(error)) if depth else []
    offers = [{name: json.loads(value)} for name, value in offers if name not in options]
    return [each for offer in offers for each in readings(path, options | offer, depth - 1)]


@pytest.mark.parametrize("trials", [400, pytest.param(10_000, marks=pytest.mark.slow)])
def test_the_points_are_read_or_a_named_option_reads_them(tmp_path, trials):
    path, asked = tmp_path / "site", 0
    for seed in range(trials):
        rng = random.Random(seed)
        ids = [rng.choice(["A{}", "anchor_{}", "0x{}f"])] * rng.randint(4, 12)
        ids = [each.format(n) for n, each in enumerate(ids, 1)]
        xyz = [[round(rng.uniform(0, side), 2) for side in (30, 20, 4)] for _ in ids]
        text = rng.choice([as_tree] * 5 + [as_table] * 2 + [as_xml])(rng, ids, xyz)
        path.write_text(text, rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
        found = readings(path, {})
        assert any(np.shape(xyz) == got.shape and np.allclose(got, xyz) for _, got in found), text
        asked += bool(found[0][0])
    assert 0 < asked < trials / 2

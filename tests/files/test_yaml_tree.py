import math

import pytest

from sensorsel import InputError
from sensorsel.files.yaml_tree import parse_yaml

BOMB = "a0: &a0 [1]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]\n" for n in range(1, 12)
)
TOWER = "a0: &a0 [1]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 99))


def test_scalars_follow_yaml_1_2_and_keep_their_text():
    tree = parse_yaml("[12:00:00, 1e-3, 010, no, 0x6a, '7', ~, true, -.inf, !!str 3]", "f")
    assert tree.plain() == ["12:00:00", 0.001, 10, "no", 106, "7", None, True, -math.inf, "3"]
    assert [node.text for node in tree.value[2:5]] == ["010", "no", "0x6a"]


def test_keys_stay_as_typed_and_know_their_lines():
    tree = parse_yaml("# note\n007:\n  b:\n    - 1\n    - 2\n", "f")
    assert [tree.line_of("007"), tree.line_of("007", "b", 1), tree.line_of("007", "z")] == [2, 5, 2]


def test_own_keys_beat_merged_ones():
    tree = parse_yaml("a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}", "f")
    assert tree.plain()["b"] == {"x": 1, "y": 3}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: 1\na: 2", "line 2: 'a' is also on line 1"),
        ("[" * 100_000, "nested deeper"),
        (TOWER, "nested deeper"),
        (BOMB, "expands to more"),
        ("a: &a [*a]", "no earlier anchor"),
        ("a:\n\tb: 1", "line 2: YAML takes no tab"),
        ("a: [1, 2\nb: 3", "line 2: not valid YAML"),
        ("a: 1\n---\nb: 2", "second YAML document"),
        ("a:\xa01\nb: 2", "line 1: a no-break space"),
        ("[1]: 2", "key is a list"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_yaml_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_yaml(text, "f")

import copy
import random

import pytest
import yaml

from aurora_cli import limits
from aurora_cli.config import load_config, set_value
from aurora_cli.errors import AuroraError
from aurora_cli.formats.yaml_file import locate, parse_yaml, read_yaml

TEXT = """\
name: é
steps:
  - step: mel
    bands: 23
  - cmn
train: {passes: 3}
"""


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[(text, text) for text in ("no", "Off", "1:30", "2001-01-01", "1.2.3", "=")],
        *[("'010'", "010"), ("!!str 5", "5"), ("1e-3", 0.001), ("-5", -5), ("0", 0), ("1_000", 1000)],
        *[("0.5", 0.5), ("true", True), ("False", False), ("~", None), ("", None), ("-.inf", -float("inf"))],
    ],
)
def test_scalars(text, value):
    found = parse_yaml(f"key: {text}", "f")["key"]
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 010", "f:2: 010 is ambiguous"),
        ("a: 1\nb: 2\na: 3", "f:3: the key 'a' is already given at f:1"),
        ("a:\n\tb: 1", "f:2: .*indent with spaces"),
        ("a:\n\xa0\xa0b: 1", "f:2: .*no-break"),
        ("a:\xa01\nb: 2", "no-break"),
        ("```yaml\na: 1\n```", "Markdown fence"),
        ("a: [1,\nb: 2", "f:3: "),
        ("a: !!python/object/apply:os.getcwd []", "f:1: the tag"),
        ("a: &a [*a]", "refers to itself"),
        ("a: 1\n---\nb: 2", "f:2: a second document"),
        ("[a]: 1", "a key must be plain text"),
        ("<<: 3", "takes a mapping"),
        ("a: \0", "not YAML text"),
        pytest.param("[" * 100_000, "f:1: .*nest", id="deep"),
        pytest.param(
            "a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99)),
            "f:33: nested more than",
            id="deep through aliases",
        ),
        pytest.param("#" * (limits.YAML_BYTES + 1), "larger than", id="large"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(AuroraError, match=message):
        parse_yaml(text, "f")


def test_aliases_are_copies_and_merges_give_way():
    data = parse_yaml("a: &a {x: [1], y: 2}\nb: {y: 3, <<: *a}", "f")
    data["a"]["x"].append(0)
    assert data["b"] == {"x": [1], "y": 3}


def test_places_survive_copies_and_merges():
    data = parse_yaml(TEXT, "f")
    for each in (
        data,
        copy.deepcopy(data),
        {"new": 1, **data},
        {k: v for k, v in data.items() if k != "name"},
    ):
        assert locate(each, ["steps", 0, "bands"]) == "f:4: "
        assert locate(each, ["steps", 0, "absent"]) == "f:3: "
        assert locate(each, ["train", "passes"]) == "f:6: "
    assert locate({"a": 1}, ["a"]) == ""


def test_a_set_value_is_located_at_the_option():
    data = parse_yaml(TEXT, "f")
    for key in ("mel.bands", "cmn.scope", "train.passes"):
        set_value(data, key, 9)
    assert data["steps"] == [{"step": "mel", "bands": 9}, {"step": "cmn", "scope": 9}]
    assert locate(data, ["train", "passes"]) == "--set train.passes: "
    for setting in ("steps.99.x=1", "steps.0.step.x.y=1", "no-equals-sign"):
        with pytest.raises(AuroraError, match="--set"):
            load_config("extract", "es201108", [setting])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    (tmp_path / "f").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert read_yaml(tmp_path / "f") == yaml.safe_load(TEXT)


def random_data(chance, depth=0):
    kind = chance.randrange(6 if depth < 4 else 4)
    if kind == 4:
        return [random_data(chance, depth + 1) for _ in range(chance.randrange(4))]
    if kind == 5:
        return {f"k{index}": random_data(chance, depth + 1) for index in range(chance.randrange(4))}
    text = "".join(chance.choices("ab :#'\"\n-é[", k=chance.randrange(6)))
    number = chance.gauss(0, 1) * 10.0 ** chance.randint(-20, 20)
    return [text, chance.randint(-999, 999), number, chance.choice([None, True, False])][kind]


def test_what_pyyaml_writes_is_read_back_and_damage_gives_only_messages():
    chance = random.Random(0)
    for _ in range(300):
        data = {"top": random_data(chance), "more": random_data(chance)}
        text = yaml.safe_dump(data, default_flow_style=chance.choice([None, False]))
        assert parse_yaml(text, "f") == data
        at = chance.randrange(len(text))
        try:
            parse_yaml(text[:at] + chance.choice("&*!{}[]:\t\0%@") + text[at + 1 :], "f")
        except AuroraError as error:
            assert str(error).startswith("f:")

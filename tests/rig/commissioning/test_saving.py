import copy
import random
import re
import tomllib

import pytest

from rig.commissioning.saving import as_json, update_toml
from rig.config.rig import template


def comment_lines(text):
    return [line for line in text.splitlines() if line.startswith("#")]


def tables(data):
    yield data
    for value in data.values():
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, dict):
                yield from tables(each)


def change_at_random(data, chance):
    table = chance.choice(list(tables(data)))
    key = chance.choice([*table, "added", "말뚝 1"])
    if isinstance(rows := table.get(key), list) and isinstance(rows[0], dict):
        place = chance.randrange(len(rows))
        rows[place : place + chance.randrange(2)] = [{"name": "x"}] * chance.randrange(
            len(rows) < 2, 2
        )
    elif key in table and chance.random() < 0.5:
        del table[key]
    elif not isinstance(table.get(key), dict):
        table[key] = chance.choice(['a "b" # c\n[d]', 2.5, True, ["1 V", "2 V"], {"e": {"f": 1}}])


@pytest.mark.parametrize("kind", ["grout", "pile"])
def test_any_edit_gives_the_wanted_tables_and_keeps_each_line_of_comment(kind):
    text = template(kind)
    for seed in range(25):
        data, chance = tomllib.loads(text), random.Random(seed)
        for _ in range(6):
            change_at_random(data, chance)
        changed = update_toml(text, copy.deepcopy(data), "rig.toml")
        assert tomllib.loads(changed) == data, seed
        assert sorted(comment_lines(changed)) == sorted(comment_lines(text)), seed


def test_one_value_changes_one_line_and_its_remark_stays():
    text = template("pile") + "[details.instruments.jack]\ndue = 2030-01-01\n"
    data = as_json(tomllib.loads(text))
    assert update_toml(text, data, "") == text
    data["limits"]["runaway"] = "12 mm"
    assert update_toml(text, data, "") == re.sub('runaway = "10', 'runaway = "12', text)


def test_the_remarks_of_a_row_move_with_it():
    text = '[[layers]]\nname = "sand"  # loose\n\n[[layers]]\nname = "clay"  # soft\n'
    changed = update_toml(text, {"layers": [{"name": "clay"}, {"name": "rock"}]}, "")
    assert ('"clay"  # soft' in changed, "loose" in changed) == (True, False)

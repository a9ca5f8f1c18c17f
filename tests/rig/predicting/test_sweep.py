import pytest

from daq.messages import Amount, Text
from daq.quantities import LENGTH
from rig.core.findings import Findings, Value
from rig.predicting.sweep import sweep
from tests.support.cli import georig
from tests.support.pile_curves import PILE_4


def swept(case, *sweeps, more=()):
    return georig("predict", case, *(f"--sweep={each}" for each in sweeps), *more)


def test_a_second_key_gives_a_curve_for_each_of_its_values():
    def multiply(data):
        product = data["a"] * data["b"]
        return Findings({"product": product}, [Value(Text("Depth"), Amount(product, LENGTH))])

    found = sweep({}, ["a=1..3:3", "b=10,100"], multiply, lambda share: None)
    curves = {str(each.label): (each.x, each.y) for each in found.figures[0].traces}
    assert curves == {"b = 10": ([1, 2, 3], [10, 20, 30]), "b = 100": ([1, 2, 3], [100, 200, 300])}
    assert found.results["sweep"][1] == {"set": {"a": "1", "b": "100"}, "product": 100}


def test_a_piles_sweep_shows_its_load(tmp_path):
    (tmp_path / "pile.toml").write_text(PILE_4)
    done = swept(tmp_path / "pile.toml", "pile.length=9,12 m")
    assert ("Largest load" in done.out, done.err) == (True, "")


def test_a_walls_sweep_shows_the_three_results_of_the_papers_figure():
    # The example's own facing limits the nails' force, so what it needs would not vary.
    changes = ["--set", 'wall.stages=["13 m"]', "--set", "facing.thickness=400 mm"]
    # With cohesion, the critical slip is a deep one, on which pretension counts.
    changes += ["--set", "layers.1.cohesion=12 kPa", "--set", "layers.2.cohesion=12 kPa"]
    shown = swept("example:nail-wall", "nail.influence_radius=0.1,2 m", more=changes).out
    for heading in ["Lowest factor of safety", "Longest bonded length", "Facing needed"]:
        assert heading in shown


def test_a_key_without_effect_is_remarked_on():
    assert "No result changes" in swept("example:nail", "nail.spacing=1,2 m").err


@pytest.mark.parametrize(
    ("sweeps", "message"),
    [
        (["nail.yield_strength=1,200 MPa,1,400 MPa"], "a comma may be inside a number"),
        (["nail.depth=1:3:0.5 m"], "a range ends in the count"),
        (["=1,2"], "the key is missing"),
        (["nail.depth=1,2 m", "nail.depth=3,4 m"], "two different"),
        (["a=1,2", "b=1,2", "c=1,2"], "two different"),
        (["nail.depth=1..3 m:20", "safety_factor=1..2:20"], "400 cases"),
        (["nail.depth=1..3 m:5000"], "from 2 to 200 values"),
    ],
)
def test_a_sweep_that_cannot_be_meant_is_refused(sweeps, message):
    done = swept("example:nail", *sweeps)
    assert done.status == 2
    assert message in done.err

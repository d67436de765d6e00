"""What docs/architecture.md says of the package as a whole."""

import ast
import pickle
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest

import stablepop_sym
from docs import interface
from stablepop_sym import StablePopulation, fertility, mortality
from stablepop_sym.result import Result
from tests.stored.samples import SAMPLES
from tests.stored.test_stored import VERSION_1

PACKAGE = Path(stablepop_sym.__file__).parent
TREES = {
    path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")
}
#: Numbers, and the rows of a result.
NOT_RESULTS = {"real", "complex", "age shares"}


def test_no_two_classes_share_a_name():
    names = Counter(x.name for tree in TREES.values() for x in ast.walk(tree) if isinstance(x, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_only_one_module_names_a_higher_layer_in_a_string():
    def names_a_module(node):
        return isinstance(node, ast.Constant) and str(node.value).startswith(
            ("stablepop_sym.report", "stablepop_sym.io")
        )

    assert {name for name, tree in TREES.items() if any(map(names_a_module, ast.walk(tree)))} == {"result.py"}


def test_no_module_imports_a_private_name():
    imports = [
        (name, x) for name, tree in TREES.items() for x in ast.walk(tree) if isinstance(x, ast.ImportFrom)
    ]
    private = [
        (name, y.name) for name, x in imports for y in x.names if y.name[0] == "_" and y.name[1] != "_"
    ]
    assert private == []


def test_the_subpackage_does_not_hide_the_function_batch():
    import stablepop_sym.batch.files

    assert stablepop_sym.batch is interface.entry_points()["batch"] and callable(stablepop_sym.batch)


@pytest.mark.parametrize("name", sorted(SAMPLES.keys() - NOT_RESULTS))
@pytest.mark.sampled(5)
def test_every_result_shows_and_exports_itself(name):
    result = pickle.loads(VERSION_1[name][0])
    assert isinstance(result, Result) and len(repr(result)) < 250
    assert all(isinstance(note, str) for note in result.notes)
    assert result.reading in (None, "smooth", "midpoint", "step") and (
        result.digits is None or result.digits > 0
    )
    assert result.to_dict()["schema"] == 1
    assert len(result.to_frame()) == len(result.render("csv").splitlines()) - 1


def test_analyze_gives_what_the_command_shows(stablepop):
    analysis = StablePopulation("un:level=60", "brass:grr=2", digits=8).analyze(pairs=1)
    shown = stablepop(
        "analyze",
        "--mortality",
        "un:level=60",
        "--fertility",
        "brass:grr=2",
        "--digits",
        8,
        "--pairs",
        1,
        "--format",
        "json",
    )
    assert analysis.to_dict() == shown.json
    assert str(analysis.growth_rate) == shown.json["growth_rate"] and len(analysis.roots) == 2


def test_text_is_a_spec():
    schedules = "gompertz:alpha=0.0001,beta=0.09", "un:grr=2"
    given = StablePopulation(mortality(schedules[0]), fertility(schedules[1]), digits=8)
    assert StablePopulation(*schedules, digits=8).growth_rate == given.growth_rate


def test_a_life_table_has_its_columns():
    table = mortality({"age": [0, 10, 20], "lx": [1, "0.8", "0.4"], "Lx": [9, 6, 2]})
    assert table.lx == (1, Fraction("0.8"), Fraction("0.4"))
    assert table.qx == (Fraction("0.2"), Fraction("0.5"), 1)
    assert table.mx == (Fraction("0.2") / 9, Fraction("0.4") / 6, Fraction("0.2"))
    assert table.ex == (17, 10, 5)


def test_a_pickle_does_not_grow_with_use():
    population = StablePopulation("un:level=80", "un:grr=1.5")
    before = len(pickle.dumps(population))
    population.analyze(1).render()
    assert len(pickle.dumps(population)) == before


def test_a_schedule_exports_what_it_holds():
    table = fertility({"age": ["20-24", "25-34"], "maternity": ["0.1", "0.05"]})
    rows = [{key: float(x) for key, x in row.items()} for row in table.to_dict()["rows"]]
    assert rows == [{"age": 20, "width": 5, "maternity": 0.1}, {"age": 25, "width": 10, "maternity": 0.05}]
    assert table.to_frame().to_dict("records") == rows
    law = mortality("expr:1-a/80@0..80").to_dict()
    assert (law["expression"], law["start"], law["end"]) == ("1 - a/80", "0", "80")


def test_a_spec_for_males_is_read_for_males():
    population = StablePopulation("un:level=80", "un:grr=2", digits=6)
    theirs = population.males(mortality("un:level=60", sex="male")).life_expectancy
    assert population.analyze(0, male_mortality="un:level=60").males.life_expectancy == theirs
    assert theirs < population.males("un:level=60,sex=female").life_expectancy
    with pytest.raises(stablepop_sym.InputError, match="not a schedule of mortality"):
        population.both_sexes(fertility("un:grr=2"))


def test_roots_say_what_was_inferred_of_the_input():
    table = mortality({"age": [0, 1, 5, 20, 50], "mx": [0.05, 0.004, 0.001, 0.003, 0.05]})
    population = StablePopulation(table, "uniform:grr=2,start=15,end=45", digits=6)
    assert table.notes
    for result in (population.roots(0), stablepop_sym.leslie_matrix(population, 15)):
        assert set(table.notes) <= set(result.notes)


def test_the_function_batch_can_be_replaced(monkeypatch):
    monkeypatch.setattr(stablepop_sym, "batch", len)
    assert stablepop_sym.batch is len


def test_a_group_width_that_the_ages_do_not_fit_gets_a_note():
    def notes(width):
        table = mortality("un:level=80")
        found = stablepop_sym.solve(mortality=table, given="growth-rate=0", group_width=width, digits=4)
        return [note for note in found.to_dict()["notes"] if "do not fit" in note]

    assert "some are 35 wide" in notes(7)[0] and not notes(10)

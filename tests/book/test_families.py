import pytest

from stablepop_sym import fertility
from stablepop_sym.book import chapter_4, chapter_6, known_mortality
from stablepop_sym.book.chapter_4 import DEAD
from stablepop_sym.book.verification import check_example
from stablepop_sym.families.solver import solve

EXAMPLES = known_mortality.EXAMPLES + chapter_4.EXAMPLES + chapter_6.EXAMPLES
#: Where an entry holds more figures than the example, the ones that they share.
PARTS = {
    "IV.5-formula": slice(1),
    "IV-fifth": slice(1),
    "IV-sixth": slice(1),
    "V-Mexico": slice(1),
    "VI-b-roots": slice(1, 2),
    "VI-d-root": slice(1),
}
#: The model patterns are scaled to their stated level, which table II.21 misses by up to 0.0003.
#: Mexico's adjusted census is one short of the million that the entries divide it by.
TOLERANCES = {"II.23-grr": 1e-4, "II.24-models": 1e-4, "IV.11": 2e-6}


def flat(value):
    if isinstance(value, dict):
        value = list(value.values())
    return [x for part in value for x in flat(part)] if isinstance(value, list) else [value]


def floats(values):
    return [float(x) for x in values]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.id)
def test_an_example_meets_the_print_or_its_correction(example):
    check = check_example(example)
    assert check.passed, check.detail


@pytest.mark.parametrize(
    "example", [x for x in EXAMPLES if x.id != "V-Brazil"], ids=lambda example: example.id
)
def test_an_example_gives_the_independently_recomputed_values(example, book_examples):
    entry = book_examples[example.id]
    tolerance = TOLERANCES.get("IV.11" if example.id.startswith("IV.12") else example.id, 1e-7)
    wanted = flat(entry["recomputed"])[PARTS.get(example.id, slice(None))]
    assert floats(example.recompute()) == pytest.approx(wanted, rel=tolerance)
    assert bool(example.misprint) != entry["agrees"]


def tables(given=(), **more):
    return solve(deaths=DEAD, given=given, reading="midpoint", digits=9, **more)


def test_fertility_gives_two_populations_or_none(book_examples):
    found = tables(fertility=fertility("un:grr=2.9"))
    (peak,) = found.turning_points
    figures = [*(x.growth_rate for x in found), peak.growth_rate, peak.value, 2.9 / peak.value]
    assert floats(figures) == pytest.approx(flat(book_examples["VI-roots"]["recomputed"]), rel=1e-7)
    assert not tables(fertility=fertility("un:grr=2.795"))


def test_the_least_birth_rate_by_both_methods(book_examples):
    found = [tables("birth-rate=0.04507", method=method) for method in ("tabular", "exact")]
    figures = [x for each in found for point in each.turning_points for x in (point.growth_rate, point.value)]
    assert floats(figures) == pytest.approx(flat(book_examples["VI-bmin"]["recomputed"]), rel=2e-7)
    assert floats(x.growth_rate for x in found[0]) == pytest.approx(book_examples["VI-b-roots"]["recomputed"])


def test_the_false_root_of_the_tables_is_flagged(book_examples):
    found = [x for way in ("tabular", "exact") for x in tables("d=0.015075", method=way, range=(-0.05, 0.3))]
    assert floats(x.growth_rate for x in found) == pytest.approx(
        flat(book_examples["VI-d-root"]["recomputed"])
    )
    assert [x.grid_artifact for x in found] == [False, True, False]


@pytest.mark.slow
def test_which_shares_peak_and_which_dip(book_examples):
    for ages, (kind, rate, share) in book_examples["VI-C-extrema"]["recomputed"].items():
        (point,) = tables(f"population:{ages}=0.05", range=(-0.07, 0.07)).turning_points
        assert point.kind.startswith(kind)
        assert floats([point.growth_rate, point.value]) == pytest.approx([rate, share], abs=1e-8)

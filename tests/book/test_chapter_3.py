import pytest

from stablepop_sym.book import annex_1, chapter_3

EXAMPLES = chapter_3.EXAMPLES + annex_1.EXAMPLES
#: These were recomputed from survival ratios rounded to four places, or for Thailand from its stable limit alone.
COARSER = {
    "III.1-survivors": 5e-5,
    "III.A-coefficient": 5e-5,
    "III.A-upper": 5e-4,
    "III.A-pole": 5e-5,
    "III.A-d0": 5e-4,
    "I-projection-thailand": 2e-3,
}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.id)
def test_the_print_or_its_correction_is_met(example):
    expected = [float(figure) for figure in example.corrected or example.printed]
    assert [float(x) for x in example.recompute()] == pytest.approx(expected, rel=example.tolerance)


@pytest.mark.slow
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.id)
def test_tables_give_the_independently_recomputed_values(example, book_examples):
    entry = book_examples[example.id]
    expected, printed = (x if isinstance(x, list) else [x] for x in (entry["recomputed"], entry["printed"]))
    assert [float(x) for x in example.recompute()] == pytest.approx(
        expected, rel=COARSER.get(example.id, 1e-8)
    )
    assert [float(x) for x in example.printed] == printed
    assert bool(example.misprint) != entry["agrees"]


def test_every_example_of_chapter_3_and_annex_1_is_shipped(book_examples):
    wanted = {name for name in book_examples if name.startswith(("III.", "A.I.", "I-projection", "egypt"))}
    assert {example.id for example in EXAMPLES} == wanted

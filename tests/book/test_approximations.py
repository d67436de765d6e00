import pytest

from stablepop_sym.book.approximations import EXAMPLES
from stablepop_sym.book.verification import check_example


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.id)
def test_the_print_is_met_or_its_slip_is_explained(example):
    assert check_example(example).passed


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.id)
def test_tables_give_the_independently_recomputed_values(example, book_examples):
    expected = book_examples[example.id]["recomputed"]
    expected = expected if isinstance(expected, list) else [expected]
    assert [float(value) for value in example.recompute()] == pytest.approx(expected, rel=1e-9)
    assert bool(example.misprint) != book_examples[example.id]["agrees"]

"""A few draws of each sweep. The slow ones take more, and each sweep's module runs any number."""

import pytest

from tests.sweeps import named, typed


def seeds(quick, slow):
    return [*quick, *(pytest.param(seed, marks=pytest.mark.slow) for seed in slow if seed not in quick)]


@pytest.mark.parametrize("seed", seeds([*range(8), 51, 945, 1256, 1476], range(120)))
def test_typed_expressions_agree_with_plain_quadrature(seed):
    case = typed.draw(seed)
    assert not typed.errors(case, typed.figures(case)), case


@pytest.mark.parametrize("seed", seeds([*range(0, 42, 8), 42029, 42040], [*range(42), *range(42007, 42035)]))
@pytest.mark.sampled(2)
def test_named_laws_agree_with_plain_quadrature(seed):
    case = named.draw(seed)
    assert not named.errors(case, named.figures(case)), case

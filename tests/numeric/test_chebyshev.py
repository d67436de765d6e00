from fractions import Fraction

import pytest

from stablepop_sym.errors import PrecisionError
from stablepop_sym.numeric.chebyshev import by_halving, chebyshev_points, in_powers
from stablepop_sym.numeric.precision import context

CTX = context(40)


@pytest.mark.parametrize("ends", [True, False])
@pytest.mark.parametrize("degree", [1, 5, 12])
def test_each_polynomial_of_chebyshev_is_one_term(degree, ends):
    points = chebyshev_points(CTX, degree, ends)
    assert points.nodes == sorted(points.nodes) and (points.nodes[0] == -1) == ends
    for order in range(degree + 1):
        series = points.series([CTX.cos(order * CTX.acos(x)) for x in points.nodes])
        assert max(abs(x - (k == order)) for k, x in enumerate(series)) < 1e-38


def test_powers_run_from_the_left_end_and_leave_out_noise():
    points = chebyshev_points(CTX, 8, ends=False)
    series = points.series([CTX.polyval([7, 0, -2, 3], (1 + x) / 2) for x in points.nodes])
    assert in_powers(CTX, series, 1e-36) == pytest.approx([3, -2, 0, 7], abs=1e-36)


def test_an_infinite_value_gives_no_series():
    assert all(map(CTX.isnan, chebyshev_points(CTX, 2).series([CTX.inf, CTX.one, CTX.one])))


def test_halving_goes_from_left_to_right_and_says_where_it_gave_up():
    def fit(start, end):
        return end if start or end <= 1 else None

    assert list(by_halving(fit, Fraction(0), Fraction(4), 5, str)) == [1, 2, 4]
    with pytest.raises(PrecisionError, match="near 1"):
        list(by_halving(fit, Fraction(0), Fraction(4), 4, lambda age: f"near {age}"))

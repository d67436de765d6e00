from fractions import Fraction as F

import numpy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from stablepop_sym.numeric.signs import first_negative
from stablepop_sym.schedules.groups import groups_from
from stablepop_sym.schedules.readings import READINGS, read


@given(
    st.lists(
        st.tuples(st.sampled_from([1, 4, 5]), st.sampled_from([0, 1, 30, 1000])), min_size=1, max_size=9
    ),
    st.booleans(),
)
def test_every_reading_keeps_each_total_and_is_never_negative(rows, vanishing):
    edges = [F(10 + sum(width for width, _ in rows[:k])) for k in range(len(rows) + 1)]
    groups, totals = groups_from(edges[:-1], edges[-1]), [F(total) for _, total in rows]
    for reading in READINGS:
        function = read(groups, totals, reading, vanishing=vanishing)
        assert [function.between(group.age, group.end).exact_total for group in groups] == totals
        assert first_negative(function, "the reading") is None
    jumps = read(groups, totals, "smooth", vanishing=vanishing).jumps
    assert {jump.age for jump in jumps} <= (set() if vanishing else {edges[0], edges[-1]})


def test_smooth_fertility_is_the_slope_of_the_clamped_spline():
    edges, totals = [15, 20, 25, 28, 35, 40, 45], [100, 273, 160, 290, 121, 55]
    spline = CubicSpline(edges, numpy.cumsum([0, *totals]), bc_type="clamped")
    smooth = read(
        groups_from(list(map(F, edges[:-1])), F(45)), list(map(F, totals)), "smooth", vanishing=True
    )
    ages = range(15, 45)
    assert [float(smooth.exact_value(F(age))) for age in ages] == pytest.approx(spline(ages, 1), abs=1e-10)

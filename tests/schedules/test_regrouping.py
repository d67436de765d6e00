from fractions import Fraction

import pytest

from stablepop_sym import age_distribution, mortality
from stablepop_sym.errors import InputError
from stablepop_sym.numeric.precision import context
from stablepop_sym.schedules.book_rules import person_years
from stablepop_sym.schedules.groups import groups_from
from stablepop_sym.schedules.regrouping import on_common_groups, regrouped
from stablepop_sym.schedules.tables import CountTable


def test_the_rules_give_the_printed_years_of_a_model_life_table():
    table = mortality("un:level=60")
    found = person_years(context(20), table.groups, table.survivors)
    assert [float(x) for x in found] == pytest.approx([float(x) for x in table.person_years], abs=0.6e-5)


def test_joined_infancy_is_the_first_row_of_table_ii_16():
    table = regrouped(mortality("un:level=80"), 5)
    assert (str(table.groups[0]), round(100_000 * table.person_years[0])) == ("0-4", 460_386)
    assert str(table.males.groups[0]) == "0-4"


def test_a_wider_open_group_keeps_its_mean_age():
    def table(ages, counts):
        return CountTable(groups_from(list(map(Fraction, ages))), tuple(map(Fraction, counts)))

    first, second = on_common_groups(table([0, 1, 5, 10, 20], [1, 4, 5, 3, 1]), table([0, 5, 10], [5, 4, 3]))
    assert first.groups == second.groups
    assert (first.counts, first.open_age) == ((5, 5, 4), (3 * 15 + 22.5) / 4)


@pytest.mark.parametrize("width", [0, 200])
def test_a_width_that_does_not_fit_is_refused(width):
    with pytest.raises(InputError, match="width"):
        regrouped(age_distribution("un:brazil-1940"), width)

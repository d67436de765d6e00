"""A figure of `solve` comes from the formula that it is credited to."""

from dataclasses import replace

import pytest
import sympy

from stablepop_sym.families.base import solved_for
from stablepop_sym.families.lines import _rates
from stablepop_sym.formulae import catalogue

CENSUS = "--population un:mexico-adjusted"


def forget():
    for cached in (catalogue.formula, catalogue.definition, solved_for, _rates):
        cached.cache_clear()


#: The left side of a line is a figure too, and that of II.3a or IV.1 is only a name.
@pytest.mark.parametrize(
    ("name", "options", "side"),
    [
        ("II.3a", "--given r=0.01 --by-age", 1),
        ("IV.1", f"{CENSUS} --given r=0.01", 1),
        ("V.2", f"{CENSUS} --fertility un:grr=3", 1),
        pytest.param(
            "IV.1", "--population expr:exp(-a/40)*(1-a/100)@0..100 --given r=0.01", 1, marks=pytest.mark.slow
        ),
        *(
            pytest.param(*case, side, marks=pytest.mark.slow)
            for side in (0, 1)
            for case in [
                ("IV.5", f"{CENSUS} --given deaths:20-24=0.03"),
                ("V.4", f"{CENSUS} --given survivorship:20=0.65"),
                ("growth-from-group-death-rate", f"{CENSUS} --given death-rate:20-24=0.01"),
                ("II.24", f"{CENSUS} --mortality un:level=60"),
                ("II.26", "--deaths un:mexico-1950 --mortality un:level=60"),
                ("IV.6", f"{CENSUS} --deaths un:mexico-1950"),
            ]
        ),
    ],
)
def test_an_altered_formula_moves_the_figures(name, options, side, stablepop, monkeypatch):
    command = ("solve", *options.split(), "--reading", "midpoint", "--digits", 6, "--format", "json")
    before, record = stablepop(*command).json, catalogue.formula(name)
    sides = [x * (sympy.Rational(101, 100) if k == side else 1) for k, x in enumerate(record.equation.args)]
    altered = replace(record, equation=sympy.Eq(*sides, evaluate=False))
    records = [altered if x is record else x for x in catalogue._records()]
    try:
        with monkeypatch.context() as patch:
            patch.setattr(catalogue, "_records", lambda: iter(records))
            forget()
            after = stablepop(*command)
    finally:
        forget()
    assert after.status == 1 or after.json != before

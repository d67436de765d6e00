"""Specifications and typed formulae; and whatever they or a table are given, only the package's errors come out."""

import io
from contextlib import suppress

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from stablepop_sym import age_distribution, fertility, mortality
from stablepop_sym.batch.files import batch
from stablepop_sym.errors import InputError, StablePopError
from stablepop_sym.formulae.parser import parse_expression
from stablepop_sym.formulae.symbols import a

HEADINGS = (
    "age Age x width n lx Lx LX nLx qx mx ax asfr maternity births population deaths srb year sex "
    "Female Male value 1950 0 1-4 5 a.nKx b.nKx 12a(x) indicator "
)
CELLS = (
    "0 1 5 10 15 50 100 0.5 0.01 1.000 1,5 -1 1e400 1e-400 1/3 1/0 . NA 0-4 5-9 9-5 12- <1 <0 85+ "
    '4-Jan 45661 Total Female Male 1950 mx " % 5% ² ٣ 1_0 inf '
)
TOKENS = (
    "a e pi x 0 1 2 0.5 1e3 99 1e999 + - * / ^ ** ( ) ( ) , . exp( log( sqrt( gamma( min( abs( erf( "
    "sin( @ .. oo _ [ ] ' = lambda j "
)

headings = st.sampled_from([*HEADINGS.split(), ""])
cells = st.sampled_from([*CELLS.split(), ""])
options = st.fixed_dictionaries(
    {},
    optional={
        "year": st.sampled_from([1950, "", "x"]),
        "where": st.dictionaries(headings, cells, max_size=1),
        "column": st.dictionaries(
            st.sampled_from(["age", "mx", "Lx", "maternity", "width"]), headings, max_size=2
        ),
        "last_group": st.sampled_from(["open", "closed", 5]),
        "decimal": st.sampled_from(["point", "comma"]),
    },
)


def read_every_way(content, **chosen):
    for reader in mortality, fertility, age_distribution, batch:
        with suppress(StablePopError):
            reader(io.BytesIO(content), **chosen)


@st.composite
def tables(draw):
    header = ["age", *draw(st.lists(headings, min_size=1, max_size=4))]
    ages = draw(st.sampled_from([["0", "1", "5", "10"], ["15", "20", "40", "45"], ["0", "0", "5", "5"]]))
    rows = [
        header,
        *([age, *(draw(st.sampled_from(["1", "0.5", "0.1", "0"])) for _ in header[1:])] for age in ages),
    ]
    for _ in range(draw(st.integers(0, 4))):
        rows[draw(st.integers(0, 4))][draw(st.integers(0, len(header) - 1))] = draw(cells)
    return "\n".join(map(draw(st.sampled_from(",;\t ")).join, rows[: draw(st.integers(1, 5))])).encode()


@settings(max_examples=150)
@given(tables(), options)
def test_odd_tables_raise_only_our_errors(content, chosen):
    read_every_way(content)
    read_every_way(content, **chosen)


@settings(max_examples=100)
@given(
    st.sampled_from([b"", b"age,mx\n0,", b"\xff\xfe", b"\x1f\x8b", b"PK\x03\x04", b"BZh", b"\xfd7zXZ"]),
    st.binary(max_size=40),
)
def test_odd_bytes_raise_only_our_errors(start, rest):
    read_every_way(start + rest)


@settings(max_examples=300)
@given(st.lists(st.sampled_from(TOKENS.split()), max_size=12).map("".join) | st.text(max_size=20))
def test_odd_expressions_raise_only_our_errors(text):
    with suppress(InputError):
        assert parse_expression(text, {"a": a}).free_symbols <= {a}


@settings(max_examples=100)
@given(
    st.sampled_from(["un", "gamma", "gompertz", "point", "de-moivre", "expr", "nonesuch"]),
    st.dictionaries(
        st.sampled_from(
            ["level", "e0", "grr", "shape", "scale", "alpha", "beta", "age", "omega", "sex", "name"]
        ),
        cells,
        max_size=3,
    ),
)
def test_odd_specifications_raise_only_our_errors(name, values):
    for reader in mortality, fertility, age_distribution:
        with suppress(StablePopError):
            reader(f"{name}:" + ",".join(f"{key}={value}" for key, value in values.items()))


def test_an_expression_is_exact():
    assert parse_expression("0.1*a^2 − e^(-a/3)", {"a": a}) == a**2 / 10 - sympy.exp(-a / 3)


@pytest.mark.parametrize(
    "text",
    [
        "open('x', 'w')",
        "a.real",
        "[a]",
        "'a'",
        "lambda: 1",
        "a if a else 1",
        "9^9^9",
        "1/0",
        "sqrt(-1)",
        "2a",
        "exp(a, a)",
    ],
)
def test_an_expression_is_only_arithmetic(text):
    with pytest.raises(InputError):
        parse_expression(text, {"a": a})


@pytest.mark.parametrize(
    ("spec", "said"),
    [
        ("gompretz:alpha=1", "Did you mean 'gompertz'"),
        ("gompertz:alpha=1", "lacks beta"),
        ("gompertz:alpha=1,alpha=2", "each parameter once"),
        ("gompertz:alpha=0,1,beta=2", "decimal point"),
        ("expr:1-a/100@0-100", "as in @15..45"),
    ],
)
def test_a_bad_specification_is_explained(spec, said):
    with pytest.raises(InputError, match=said):
        mortality(spec)


def test_the_books_populations():
    assert age_distribution("un:east-germany-1957").counts[0] == 440_981
    assert (
        age_distribution("un:mexico-1940", "deaths").counts
        == age_distribution("un:mexico-1940,kind=deaths").counts
    )
    assert age_distribution("un:mexico-1940", "deaths").counts != age_distribution("un:mexico-1940").counts
    assert "counts of both sexes" in age_distribution("un:venezuela-1936").notes[0]
    with pytest.raises(InputError, match="Did you mean 'thailand-1955'"):
        age_distribution("un:thailand")


def test_the_sex_asked_for_reaches_a_model():
    assert mortality("un:level=60", sex="male").person_years == mortality("un:level=60").males.person_years

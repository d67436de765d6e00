import re

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from stablepop_sym import formula
from stablepop_sym.errors import InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import find_formulae
from stablepop_sym.formulae.latex import latex
from stablepop_sym.formulae.linebreaks import lines
from stablepop_sym.formulae.symbols import a, b, p, r, rho, t
from stablepop_sym.formulae.unicode import text
from stablepop_sym.report.pages.formulae import equation
from stablepop_sym.report.tex import block_latex


@pytest.mark.parametrize(
    ("expr", "tex", "line"),
    [
        (-p(a).diff(a) / p(a), r"-\frac{p'(a)}{p(a)}", "−p′(a)/p(a)"),
        (p(a).diff(a).subs(a, 0), "p'(0)", "p′(0)"),
        (p(a).diff(a, 2) ** 2, "p''(a)^{2}", "p′′(a)²"),
        (s.GRR**2, "(R')^{2}", "R'²"),
        (s.phi(a, t).diff(t), r"\frac{\partial \varphi(a, t)}{\partial t}", "∂φ(a, t)/∂t"),
        (r - b, "r - b", "r − b"),
        (1 / (b * (r + 1)), r"\frac{1}{b (1 + r)}", "1 / (b (1 + r))"),
        (rho**3 - rho**2 + rho, r"\rho - \rho^{2} + \rho^{3}", "ρ − ρ² + ρ³"),
        (sympy.log(s.R0) ** 2, r"(\ln R_0)^{2}", "(ln R₀)²"),
        (sympy.Symbol("level") * sympy.Symbol("kappa"), r"\kappa \mathit{level}", "κ level"),
    ],
)
def test_textbook_forms(expr, tex, line):
    assert (latex(expr), text(expr)) == (tex, line)


def test_both_notations_of_lotkas_equation():
    lotka = formula("II.14")
    assert lotka.latex(tag=True) == r"\int_{u}^{v} e^{-r a} p(a) \varphi(a) \, da = 1 \tag{II.14}"
    assert lotka.text() == "∫ᵤᵛ e^(−ra) p(a) φ(a) da = 1"
    assert "e^{-r a} l(a) m(a)" in lotka.latex("modern")
    assert "{}_nL_{" in formula("II.13b").latex("modern")
    assert formula("II.16").text("modern") == "ρ ≈ ln R₀ / κ₁"
    with pytest.raises(InputError, match="Unknown notation 'new'"):
        lotka.latex("new")


X, Y = sympy.symbols("X Y", positive=True)
expressions = st.recursive(
    st.sampled_from([X, Y, -X, sympy.S(2), sympy.S(-3), sympy.Rational(-2, 7)]),
    lambda parts: st.one_of(
        st.builds(lambda x, y: x + y, parts, parts),
        st.builds(lambda x, y: x * y, parts, parts),
        st.builds(lambda x, y: x - y, parts, parts),
        st.builds(lambda x, y: x / (y**2 + X), parts, parts),
        st.builds(lambda x, y: x * (y**2 + 1) ** -Y, parts, parts),
    ),
    max_leaves=8,
)


def read_back(line):
    """The terminal form as a reader would take it, by sympy's own parser."""
    small = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
    line = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: "^" + power[0].translate(small), line)
    line = line.replace("−", "-").replace("·", "*").replace("^", "**")
    return sympy.parse_expr(line, {"X": X, "Y": Y}, transformations="all")


@given(expressions)
def test_the_printed_line_means_the_expression(expr):
    point = {X: sympy.Rational(7, 5), Y: sympy.Rational(3, 11)}
    assert complex(read_back(text(expr)).xreplace(point)) == pytest.approx(complex(expr.xreplace(point)))


def test_broken_lines_keep_every_term():
    series = formula("cumulant-20").equation.lhs
    assert len(lines(series)) > 3
    assert " ".join(lines(series)) == latex(series)


@pytest.mark.parametrize("notation", ["book", pytest.param("modern", marks=pytest.mark.slow)])
def test_every_formula_fits_the_page(notation, pdflatex):
    long = [
        formula(name)
        for name in ("cumulant-30", "growth-series-8", "birth-series-12", "cumulant-recurrence-20")
    ]
    assert pdflatex(
        "\n\n".join(block_latex(equation(x, notation, tag=True)) for x in [*find_formulae(), *long])
    ).exists()

"""What chapter III and annex I take for granted, stated so that their derivations can cite it."""

from sympy import Expr, Integral, oo

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import stable_equivalent as annex
from stablepop_sym.formulae.glossary import function
from stablepop_sym.formulae.record import BOOK, Formula, Kind, equals
from stablepop_sym.formulae.symbols import a, i, t

any_weight = function("any_weight", "w", "w", "any function of age and time")

_BIRTHS = any_weight(a, t) * s.phi(a)
_FERTILE = s.over_fertile_ages(_BIRTHS)


def _stated(
    name: str,
    title: str,
    left: Expr,
    right: Expr | int,
    *conditions: str,
    part: str = "annex I",
    kind: Kind = "definition",
) -> Formula:
    return Formula(name, name, title, kind, equals(left, right), conditions, f"{BOOK}, {part}")


def _up_to(name: str, title: str, end: Expr) -> Formula:
    return _stated(name, title, Integral(_BIRTHS, (a, 0, end)), _FERTILE, part="chapter III")


FORMULAE = (
    _up_to("no-early-births", "No woman bears a child before the age u", s.v),
    _up_to("fertile-ages", "All the births of a lifetime fall between the ages u and v", s.omega),
    _up_to("no-late-births", "Fertility is zero at every age outside u to v, however high", oo),
    _stated(
        "g-at-birth",
        "A newborn girl has one discounted daughter to come",
        annex.g(0),
        1,
        "r is a root of Lotka's equation",
        kind="identity",
    ),
    _stated(
        "share-of-g",
        "Share of g in the five-year group i",
        annex.G_group[i],
        Integral(annex.G(a), (a, 5 * i - 5, 5 * i)),
    ),
    _stated(
        "male-births",
        "Male births, from the female births B",
        annex.male_births(t),
        s.m * s.B(t),
        "the sex ratio at birth is constant",
    ),
    _stated(
        "male-population",
        "The males are the survivors of past male births",
        annex.males(t),
        s.over_life(annex.male_births(t - a) * s.p_m(a)),
        "there is no migration",
    ),
)

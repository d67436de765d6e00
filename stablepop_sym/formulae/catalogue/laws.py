"""Parametric laws of mortality and fertility: the records of those that `formulae.laws` declares."""

from sympy import DiracDelta

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.glossary import symbol
from stablepop_sym.formulae.laws import DECLARED, SYMBOLS, Declaration
from stablepop_sym.formulae.parser import parse_expression
from stablepop_sym.formulae.record import Formula, equals

#: Every symbol that a law may have, by its name.
BY_NAME = {str(x): x for x in (s.a, s.u, s.v, s.omega, s.GRR)} | {
    name: symbol(name, latex, text, meaning, **{sign: True})
    for name, (latex, text, meaning, sign) in SYMBOLS.items()
}
shape, scale, mean, sd = (BY_NAME[name] for name in ("shape", "scale", "mean", "sd"))


def _record(law: Declaration[...]) -> Formula:
    left = s.p(s.a) if law.kind == "mortality" else s.phi(s.a)
    right = parse_expression(law.formula, {**BY_NAME, "DiracDelta": DiracDelta})
    name = f"{law.name}-law"
    return Formula(name, name, law.title, "law", equals(left, right), (law.ages,), law.source)


FORMULAE = tuple(map(_record, DECLARED.values()))

"""Formulae on one line of a terminal."""

import sympy

from stablepop_sym.formulae.glossary import GLOSSARY


def text(expr: sympy.Basic) -> str:
    """Any expression, with the symbols of the book."""
    named = {item: sympy.Symbol(GLOSSARY[item].text) for item in expr.atoms(sympy.Symbol) if item in GLOSSARY}
    return str(expr.xreplace(named))

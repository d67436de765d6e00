"""Runs commands with one record of the catalogue altered, for `test_binding.py`.

Requests and answers are lines of JSON. Each request has a process of its own, forked before anything but the records
has been imported, so no cache and no value read at import holds the record as it was.
"""

import contextlib
import io
import json
import os
import re
import signal
import sys
import traceback

import numpy  # noqa: F401
import sympy
import typer  # noqa: F401

from stablepop_sym.errors import InputError
from stablepop_sym.formulae.catalogue import find_formulae, formula
from stablepop_sym.formulae.record import Formula, equals
from stablepop_sym.formulae.symbols import a

SECONDS = 120
#: Ids that are also plain words, or the names of options, and credit nothing where a page has them.
WORDS = {"growth-rate", "half-life", "balance", "radix", "gross-reproduction-rate", "net-reproduction-rate"}


def alter(record):
    """An equation gets another integrand, and any other record a right side that is larger by 1%."""
    left, right = record.equation.args
    if left.has(sympy.Integral):
        left = left.replace(
            sympy.Integral, lambda body, ages: sympy.Integral(body * sympy.exp(-a / 1000), ages)
        )
    else:
        right *= sympy.Rational(101, 100)
    object.__setattr__(record, "equation", equals(left, right))


def is_id(word):
    try:
        return word not in WORDS and formula(word).id == word
    except InputError:
        return False


def note_printing(printed):
    """A page credits a record by showing its equation, as well as by naming it."""
    show = Formula.display

    def display(record, *arguments, **named):
        if record.id and record.origin is None:
            printed.add(record.id)
        return show(record, *arguments, **named)

    Formula.display = display


def ids_in(text):
    known = {record.id for record in find_formulae()}
    # The book numbers its tables and graphs as it does its formulae.
    text = re.sub(r"(table|graph)s?\s+[\w.]+", "", text)
    words = {word.rstrip(".") for word in re.findall(r"[\w.-]+", text)}
    return {word for word in words if (word in known or re.search(r"[a-z]-\d\d?$", word)) and is_id(word)}


def answer(arguments, altered):
    printed, out, err = set(), io.StringIO(), io.StringIO()
    if altered:
        alter(formula(altered))
    note_printing(printed)
    from stablepop_sym.cli import main

    if arguments[0] == "report":
        from stablepop_sym.report import document

        # The premises of a derivation are the source of no figure.
        document.derivation_blocks = lambda derivation: []
    sys.argv = ["stablepop", *arguments]
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    text = out.getvalue()
    if arguments[0] == "report":
        with open(arguments[-1], encoding="ascii") as source:  # noqa: PTH123
            text = source.read()
    named = [] if altered else sorted(printed | ids_in(text + err.getvalue()))
    return {"status": status, "out": text, "err": err.getvalue(), "named": named}


def serve():
    find_formulae()
    sympy.lambdify(a, sympy.exp(a), "mpmath")
    for line in sys.stdin:
        if child := os.fork():
            if status := os.waitpid(child, 0)[1]:
                print(json.dumps({"status": "killed", "err": f"wait status {status}"}), flush=True)
            continue
        signal.alarm(SECONDS)
        try:
            found = answer(*json.loads(line))
        except Exception:
            found = {"status": "crashed", "err": traceback.format_exc()}
        print(json.dumps(found), flush=True)
        os._exit(0)


if __name__ == "__main__":
    serve()

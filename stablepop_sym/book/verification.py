"""Checking the whole package against itself and the book: every derivation, erratum and worked example."""

import pkgutil
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from importlib import import_module
from typing import Literal, SupportsFloat

from stablepop_sym import book
from stablepop_sym.book.record import Example
from stablepop_sym.errors import CheckError, InputError, unknown_name
from stablepop_sym.formulae.catalogue import find_formulae, formula
from stablepop_sym.formulae.checker.checking import check_of, derivation_of
from stablepop_sym.formulae.checker.forms import follows
from stablepop_sym.formulae.checker.registry import STIPULATED, plans
from stablepop_sym.formulae.record import Formula
from stablepop_sym.numeric.precision import Real
from stablepop_sym.progress import track
from stablepop_sym.result import Result

Kind = Literal["derivation", "erratum", "example"]
KINDS: tuple[Kind, ...] = ("derivation", "erratum", "example")

_LEAST_DIGITS, _MOST_DIGITS = 6, 12


@dataclass(frozen=True)
class Figure:
    """One number of a worked example. Where the print is wrong, it is held against `corrected` instead."""

    printed: str
    recomputed: Real | None
    corrected: str | None
    met: bool


@dataclass(frozen=True)
class Check:
    """One check. `result` is one word for how it ended, and `detail` explains a misprint or a failure."""

    id: str
    kind: Kind
    what: str
    passed: bool
    result: str
    detail: str = ""
    figures: tuple[Figure, ...] = ()


@dataclass(frozen=True)
class Verification(Result):
    """The checks that were run."""

    checks: tuple[Check, ...]

    @property
    def passed(self) -> int:
        """How many checks passed."""
        return sum(check.passed for check in self.checks)

    @property
    def failed(self) -> int:
        """How many checks failed."""
        return len(self.checks) - self.passed


def examples() -> tuple[Example, ...]:
    """Every worked example of the book."""
    names = sorted(module.name for module in pkgutil.iter_modules(book.__path__))
    names.sort(key=lambda name: not name.startswith("chapter"))
    modules = [import_module(f"{book.__name__}.{name}") for name in names]
    return tuple(example for module in modules for example in getattr(module, "EXAMPLES", ()))


def check_derivation(record: Formula) -> Check:
    """Carry out the derivation of a formula. A result that has none fails."""
    result = check_of(record)
    derivation = derivation_of(record)
    if derivation is None or result == "unchecked":
        raise CheckError("It has no derivation, or rests on a result that has none.")
    return Check(record.id, "derivation", record.title, True, result, f"{len(derivation.steps)} steps")


def check_erratum(record: Formula) -> Check:
    """Confirm that the checker rejects the form that the book prints, and accepts the corrected one."""
    assert record.erratum is not None and record.erratum.printed is not None
    printed = record.erratum.printed
    if derivation_of(record) is None:
        accepted = follows(printed, record.equation)
    else:
        try:
            accepted = derivation_of(replace(record, equation=printed)) is not None
        except CheckError:
            accepted = False
    if accepted:
        raise CheckError("The printed form is listed as wrong, but the checker accepts it.")
    return Check(record.id, "erratum", record.title, True, "rejected", record.erratum.note)


def _meets(value: SupportsFloat | None, target: str, tolerance: float) -> bool:
    """A dash stands for a figure that does not exist, and a zero is met absolutely."""
    if value is None or target == "-":
        return value is None and target == "-"
    wanted = float(Fraction(target))
    return abs(float(value) - wanted) <= tolerance * (abs(wanted) or 1)


def _shown(value: SupportsFloat | None, beside: str) -> Real | None:
    """The value to one digit more than the print has, but to no more than it has confirmed."""
    if value is None or not Decimal(float(value)).is_finite():
        return None
    digits = len(re.sub(r"[eE].*|\D", "", beside).lstrip("0")) + 1
    digits = min(max(digits, _LEAST_DIGITS), _MOST_DIGITS, getattr(value, "digits", _MOST_DIGITS))
    return Real(Fraction(float(value)), digits)


def check_example(example: Example) -> Check:
    """Recompute a worked example, and hold each figure against the print or its correction."""
    values, targets = list(example.recompute()), example.corrected or example.printed
    if not values or not len(values) == len(example.printed) == len(targets):
        raise CheckError(f"It gives {len(values)} figures for the {len(example.printed)} that are printed.")
    figures = tuple(
        Figure(
            printed,
            _shown(value, target),
            target if example.corrected else None,
            _meets(value, target, example.tolerance),
        )
        for value, printed, target in zip(values, example.printed, targets, strict=True)
    )
    as_printed = all(map(partial(_meets, tolerance=example.tolerance), values, example.printed))
    if not all(figure.met for figure in figures):
        passed, detail = False, f"A figure is out by more than {example.tolerance:g} of its value."
    elif as_printed and example.misprint:
        passed, detail = False, "It is listed as a misprint, but the printed figures are met."
    elif not as_printed and not example.misprint:
        passed, detail = False, "Its figures are corrected with no reason given."
    else:
        passed, detail = True, example.misprint
    result = "failed" if not passed else "misprint" if example.misprint else "agrees"
    return Check(example.id, "example", f"{example.where}: {example.what}", passed, result, detail, figures)


@dataclass(frozen=True)
class _Task:
    id: str
    kind: Kind
    what: str
    perform: Callable[[], Check]

    def run(self) -> Check:
        try:
            return self.perform()
        except Exception as error:  # One broken check must be reported, and must not hide the others.
            cause = str(error) if isinstance(error, CheckError) else f"{type(error).__name__}: {error}"
            return Check(self.id, self.kind, self.what, False, "failed", cause)


def _formula_tasks(records: Sequence[Formula]) -> list[_Task]:
    derived = [x for x in records if x.kind not in STIPULATED or x.id in plans()]
    misprinted = [x for x in records if x.erratum is not None and x.erratum.printed is not None]
    return [
        *(_Task(x.id, "derivation", x.title, partial(check_derivation, x)) for x in derived),
        *(_Task(x.id, "erratum", x.title, partial(check_erratum, x)) for x in misprinted),
    ]


def _example_tasks(chosen: Sequence[Example]) -> list[_Task]:
    return [_Task(x.id, "example", f"{x.where}: {x.what}", partial(check_example, x)) for x in chosen]


def _named_tasks(name: str) -> list[_Task]:
    worked = _example_tasks([x for x in examples() if x.id.lower() == name.strip().lower()])
    try:
        record = formula(name)
    except InputError:
        if worked:
            return worked
        known = [*(key for x in find_formulae() for key in (x.id, x.name)), *(x.id for x in examples())]
        raise unknown_name(
            "formula or example", name, known, "`stablepop verify` alone lists them all."
        ) from None
    return _formula_tasks([record]) + worked


def verify(*names: str, only: str | None = None) -> Verification:
    """Check every derivation, every misprinted formula and every worked example, or those with these ids.

    `only` keeps one kind of check: `derivation`, `erratum` or `example`. A failure is reported, not raised.

    >>> result = verify("II.10a")
    >>> [(check.kind, check.result) for check in result.checks], result.failed
    ([('derivation', 'symbolic'), ('erratum', 'rejected')], 0)
    """
    if only is not None and only not in KINDS:
        raise unknown_name("kind of check", str(only), KINDS)
    if names:
        tasks = list(
            {(task.kind, task.id): task for name in names for task in _named_tasks(str(name))}.values()
        )
    else:
        tasks = _formula_tasks(find_formulae()) if only != "example" else []
        tasks += _example_tasks(examples()) if only in (None, "example") else []
    tasks = [task for task in tasks if only in (None, task.kind)]
    if not tasks:
        raise InputError(
            f"There is no {only or 'derivation or example'} to check in {', '.join(map(str, names))}. "
            + ("Ask for another kind of check." if only else "A definition has none; name a result.")
        )
    return Verification(tuple(task.run() for task in track("Verifying", tasks)))

"""Carrying out a derivation, and holding its last line against the formula."""

from dataclasses import dataclass, replace
from functools import cache, lru_cache

import sympy

from stablepop_sym.errors import CheckError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.checker.binding import Term, derivative_parts, variables
from stablepop_sym.formulae.checker.derivation import Derivation, Step
from stablepop_sym.formulae.checker.fact import Fact, StepError, running
from stablepop_sym.formulae.checker.forms import cancelled, doubtful_factors, follows, is_zero
from stablepop_sym.formulae.checker.line import Line
from stablepop_sym.formulae.checker.registry import STIPULATED, Plan, ancestry, plans
from stablepop_sym.formulae.record import Formula, equals

#: An equation may be approximate only in the sense of the book's sums by age groups.
_MAY_BE_APPROXIMATE = ("approximation", "iteration", "equation")
_ALWAYS_SHOWN = ("suppose", "level", "numeric", "series", "vary")


@dataclass(frozen=True, eq=False)
class _Premise(Line):
    @property
    def fact(self) -> Fact:
        return _established(self.arguments["record"])


@cache
def _established(record: Formula) -> Fact:
    """What a formula gives a derivation that cites it: no more than its own derivation reached."""
    fact = Fact(record.equation.lhs, record.equation.rhs)
    if (plan := plans().get(record.id)) is not None:
        check(record, plan)
        last = _lines(plan)[-1].fact
        return replace(fact, fixed=last.fixed & fact.variables, neglected=last.neglected)
    general = running(fact.left, fact.right)
    if record.kind in STIPULATED:
        # An age that only the right side shows is one given age. Time is not: a constant rate holds at every t.
        general &= variables(fact.left) | {s.t}
        parts = derivative_parts(fact.left)
        arguments = parts[1] if parts else fact.left.indices if isinstance(fact.left, sympy.Indexed) else ()
        general |= (set(arguments) & variables(fact.right)) - {s.rho}
    return replace(fact, fixed=frozenset(fact.variables - general))


@cache
def _lines(plan: Plan) -> tuple[Line, ...]:
    """The lines that the last one rests on, in the order of the argument."""
    premises = [_Premise("premise", arguments={"record": formula(name)}) for name in plan.premises]
    found: dict[Line, None] = {}

    def visit(line: Line) -> None:
        if type(line) is not Line and line not in premises:
            raise StepError("a line comes from outside the named premises")
        if line not in found:
            for parent in line.parents:
                visit(parent)
            found[line] = None

    visit(plan.script(*premises))
    if unused := [line.arguments["record"].id for line in premises if line not in found]:
        raise StepError(f"it does not use the premise {unused[0]}")
    return tuple(found)


def check(record: Formula, plan: Plan) -> Derivation:
    """The derivation, with every step confirmed and its last line shown to be the formula."""
    ancestry(record)
    try:
        lines = _lines(plan)
        _conclude(record, plan, lines)
    except (StepError, NotImplementedError) as error:
        raise CheckError(f"The derivation of {record.id} is not confirmed: {error}") from None
    return Derivation(record, _steps(record, lines))


_checked = lru_cache(maxsize=1024)(check)


def derivation_of(record: Formula) -> Derivation | None:
    """The formula's derivation, checked now; None if it has none. Raises `CheckError` if a step fails."""
    plan = plans().get(record.id)
    return None if plan is None else _checked(record, plan)


def check_of(record: Formula) -> str:
    """How the formula is checked: `definition`, `symbolic`, or `numeric` if it rests on any numeric step.

    A result with no derivation, or one that rests on such a result, is `unchecked`, and fails `verify`.
    """
    known, line = plans(), (*ancestry(record), record)
    if any(item.id not in known and item.kind not in STIPULATED for item in line):
        return "unchecked"
    if record.id not in known:
        return "definition"
    return "numeric" if any(known[item.id].numeric for item in line if item.id in known) else "symbolic"


def _conclude(record: Formula, plan: Plan, lines: tuple[Line, ...]) -> None:
    last, claim = lines[-1].fact, record.equation
    if (divisor := cancelled(claim, last.equation)) is None:
        raise StepError(f"it ends in {last.left} = {last.right}, which is not {claim.lhs} = {claim.rhs}")
    if last.neglected and record.kind not in _MAY_BE_APPROXIMATE:
        raise StepError("an approximate line cannot give an exact formula")
    if plan.numeric != any(line.rule == "numeric" for line in lines):
        raise StepError("`numeric` must be declared exactly when there is a numeric step")
    for line in lines:
        if line.rule in _ALWAYS_SHOWN and not line.why:
            raise StepError(f"a {line.rule} step needs a reason")
    _check_suppositions([line.fact for line in lines if line.rule == "suppose"], claim)
    _check_divisors({*doubtful_factors(divisor), *(x for line in lines for x in line.fact.divisors)}, lines)


def _check_suppositions(supposed: list[Fact], claim: Term) -> None:
    """Suppositions may only give values to names. Two for one name, or a loop of them, could assert anything."""
    mentioned = [fact for fact in supposed if variables(fact.left - fact.right) <= variables(claim)]
    if any(x.left == claim.lhs for x in supposed) or any(follows(claim, x.equation) for x in mentioned):
        raise StepError("it supposes what it is to show")
    values: dict[Term, Term] = {}
    for fact in supposed:
        if values.setdefault(fact.left, fact.right) != fact.right:
            raise StepError(f"it supposes two values for {fact.left}")
    while values:
        settled = [name for name, value in values.items() if not value.has(*values)]
        if not settled:
            raise StepError(f"its supposition for {next(iter(values))} is circular")
        values = {name: value for name, value in values.items() if name not in settled}


def _check_divisors(divisors: set[Term], lines: tuple[Line, ...]) -> None:
    """Dividing by something that another line says is zero would prove anything."""
    for divisor in divisors:
        within = variables(divisor)
        for line in lines:
            gap = line.left - line.right
            if (
                variables(gap) <= within
                and not is_zero(gap)
                and follows(equals(divisor, 0), line.fact.equation)
            ):
                raise StepError(f"it divides by {divisor}, which is zero by {line.left} = {line.right}")


def _steps(record: Formula, lines: tuple[Line, ...]) -> tuple[Step, ...]:
    """The lines to show. One with no reason is passed over, and what it uses is cited in its place."""
    steps: list[Step] = []
    cited: dict[Line, tuple[int, ...]] = {}
    for line in lines:
        uses = tuple(dict.fromkeys(number for parent in line.parents for number in cited[parent]))
        premise = line.arguments["record"] if line.rule == "premise" else None
        if premise is None and not line.why and line is not lines[-1]:
            cited[line] = uses
            continue
        why = premise.title + "." if premise else line.why or "Hence:"
        fact = line.fact
        # A lone factor such as p(a) is plain to see; a difference that must not vanish is worth a word.
        # sympy's `factor` gives a sum either sign, according to the hash seed.
        nonzero = tuple(-x if x.could_extract_minus_sign() else x for x in fact.divisors if x.is_Add)
        steps.append(
            Step(len(steps) + 1, line.rule, why, fact.equation, uses, fact.neglected, nonzero, premise)
        )
        cited[line] = (len(steps),)
    last = steps[-1]
    if last.equation != record.equation:
        if last.premise is None and last.rule != "numeric" and last.equation.lhs == record.equation.lhs:
            steps[-1] = replace(last, equation=record.equation)
        else:
            steps.append(
                Step(
                    len(steps) + 1, "rearrange", "Rearrange.", record.equation, (last.number,), last.neglected
                )
            )
    return tuple(steps)

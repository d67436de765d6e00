"""The whole catalogue: complete, derived, and refused as soon as a formula is changed."""

import random
from collections import Counter
from dataclasses import replace

import pytest
import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.errors import CheckError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import definition, find_formulae, formula
from stablepop_sym.formulae.catalogue.life_table_rules import group_width
from stablepop_sym.formulae.catalogue.stable_equivalent import K
from stablepop_sym.formulae.checker import numeric
from stablepop_sym.formulae.checker.cases import cases
from stablepop_sym.formulae.checker.checking import check_of, derivation_of
from stablepop_sym.formulae.checker.fact import StepError
from stablepop_sym.formulae.checker.registry import STIPULATED, ancestry, plans
from stablepop_sym.formulae.record import equals
from stablepop_sym.formulae.symbols import a, p, people, t

DERIVED = [record for record in find_formulae() if record.id in plans()]
NUMBERED = [
    "I.1",
    *(f"II.{n}" for n in (1, 2, 4, *range(7, 25), 26)),
    *(
        f"II.{n}"
        for n in ["3a", "3b", "3c", "3d", "3e", "5a", "5b", "6a", "6b", "6c", "10a", "13b", "14bis", "23bis"]
    ),
    *(f"III.{n}" for n in (*range(1, 8), "A", "Abis")),
    *(f"IV.{n}" for n in range(1, 7)),
    *(f"V.{n}" for n in range(1, 5)),
    *(f"A.I.{n}" for n in range(1, 19)),
]


def by_id(record):
    return record.id


def test_every_numbered_formula_is_there():
    assert set(NUMBERED) <= {record.id for record in find_formulae()}


def test_the_list_of_numbers_is_the_books(book_data):
    tags = (book_data / "formula_numbers.txt").read_text("utf-8").split()
    assert len(set(tags)) > 45
    assert set(tags) <= set(NUMBERED)


def test_ids_and_names_are_unique():
    keys = Counter(key for record in find_formulae() for key in {record.id.lower(), record.name})
    assert [key for key, count in keys.items() if count > 1] == []


def test_none_is_unchecked_and_most_are_symbolic():
    checks = Counter(map(check_of, find_formulae()))
    assert [record.id for record in find_formulae() if check_of(record) == "unchecked"] == []
    assert checks["symbolic"] + checks["numeric"] == len(DERIVED) >= 50
    assert checks["symbolic"] >= 0.8 * len(DERIVED)


@pytest.mark.parametrize("record", DERIVED, ids=by_id)
def test_derivation(record):
    last = derivation_of(record).steps[-1]
    assert last.equation == record.equation
    if last.neglected and record.kind == "equation":
        assert any("middle age" in condition for condition in record.conditions)


@pytest.mark.parametrize(
    "record", [x for x in DERIVED if x.erratum and x.erratum.printed is not None], ids=by_id
)
def test_the_printed_form_is_rejected(record):
    with pytest.raises(CheckError, match="which is not"):
        derivation_of(replace(record, equation=record.erratum.printed))


def _changes(expr):
    """Each way to flip one sign or drop one factor, at any depth."""
    if isinstance(expr, sympy.Derivative | sympy.Subs | sympy.Indexed | sympy.Tuple):
        return
    for place, part in enumerate(expr.args):

        def with_part(new, place=place):
            return expr.func(*expr.args[:place], new, *expr.args[place + 1 :])

        if expr.is_Add or isinstance(expr, sympy.exp):
            yield "sign", with_part(-part)
        if expr.is_Mul and part != -1:
            yield "factor", with_part(sympy.S.One)
        for kind, changed in _changes(part):
            yield kind, with_part(changed)


def mutants(record):
    left, right = record.equation.args
    found = [(kind, changed, right) for kind, changed in _changes(left)]
    found += [(kind, left, changed) for kind, changed in _changes(right)]
    if right != 0:
        # With no product to take a factor from, lose a factor of two.
        found += [("sign", left, -right), ("factor", left, right / 2)]
    else:
        # A factor of the whole side can be dropped from "= 0" with no harm.
        found = [x for x in found if x[0] == "sign" or not (left / x[1]).is_Atom]
    return [(kind, equals(*sides)) for kind, *sides in found if tuple(sides) != (left, right)]


def assert_rejected(record, equations):
    assert equations
    derivation_of(record)
    for equation in equations:
        with pytest.raises(CheckError, match="which is not"):
            derivation_of(replace(record, equation=equation))


@pytest.mark.parametrize("record", DERIVED, ids=by_id)
@pytest.mark.sampled(8)
def test_a_flipped_sign_and_a_dropped_factor_are_rejected(record):
    chance, found = random.Random(record.id), mutants(record)
    chosen = [chance.choice([x for kind, x in found if kind == wanted]) for wanted in ("sign", "factor")]
    assert_rejected(record, chosen)


@pytest.mark.slow
@pytest.mark.parametrize("record", DERIVED, ids=by_id)
def test_every_flipped_sign_and_dropped_factor_is_rejected(record):
    assert_rejected(record, [equation for _, equation in mutants(record)])


def test_a_numeric_step_rejects_a_changed_formula_too():
    step = plans()["III.2"].script()
    for _, equation in mutants(formula("III.2"))[-2:]:
        with pytest.raises(StepError, match="on schedule 1"):
            _ = numeric(equation, "Tried.", step.arguments["extend"]).fact


class Model:
    """A Malthusian population in numbers. Where the premises of a derivation hold in it, its result must."""

    def __init__(self, case):
        tilt = a / 500
        given = {
            s.B(t): 1000 * sympy.exp(s.r * t),
            s.phi(a, t): s.phi(a),
            p(a, t): p(a),
            s.p_f(a): p(a) * (1 + s.m * tilt),
            s.p_m(a): p(a) * (1 - tilt),
            K(a): 1000 * sympy.exp(-s.r * a) * p(a),
            group_width: 5,
            people(a, t): s.B(t - a) * p(a),
        }
        self.case, self.verdicts = case.at(given), {}
        for record in find_formulae():
            left, right = record.equation.args
            applied = isinstance(left, AppliedUndef) and set(left.args) <= right.free_symbols
            known = left in self.case.given or definition(left.func if applied else left)
            if record.kind == "definition" and (applied or left.is_Symbol) and not known:
                self.case = self.case.at({left: right})

    def gap(self, equation):
        """The relative difference of the sides, or None if the model has no value for a symbol."""
        # The model's survivorship is a formula that means nothing past the limit of life.
        if any(x.has(p) and x.limits[0][-1] == sympy.oo for x in equation.atoms(sympy.Integral)):
            return None
        try:
            left, right = map(self.case, equation.args)
        except (StepError, ZeroDivisionError, RecursionError):
            return None
        return abs(left - right) / max(abs(left), abs(right), 1e-10)

    def holds(self, equation):
        if equation not in self.verdicts:
            gap = self.gap(equation)
            self.verdicts[equation] = None if gap is None else bool(gap < 1e-30)
        return self.verdicts[equation]

    def applies(self, record):
        line = (*ancestry(record), record)
        steps = [step for x in line if x.id in plans() for step in derivation_of(x).steps]
        if any(step.rule in ("vary", "level", "series") for step in steps):
            return False
        assumed = [x.equation for x in line if x.kind in STIPULATED]
        assumed += [step.equation for step in steps if step.rule == "suppose"]
        # One that has no value here gives a name to something, and ties nothing down.
        return False not in map(self.holds, assumed)


def test_chapter_two_holds_in_numbers():
    model = Model(cases()[0])
    exact = [x for x in DERIVED if x.id.startswith("II.") and x.kind == "identity"]
    assert len(exact) > 20
    assert [x.id for x in exact if not model.holds(x.equation)] == []
    misprinted = [x for x in exact if x.erratum and x.erratum.printed is not None]
    assert [model.holds(x.erratum.printed) for x in misprinted] == [False] * len(misprinted)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(3))
def test_every_exact_step_holds_in_numbers(number):
    """Quadrature, which shares nothing with the symbolic rules, finds no line that they got wrong."""
    model = Model(cases()[number])
    tried = [record for record in DERIVED if model.applies(record)]
    verdicts = {
        (x.id, step.number): model.holds(step.equation) for x in tried for step in derivation_of(x).steps
    }
    assert [key for key, verdict in verdicts.items() if verdict is False] == []
    assert sum(map(bool, verdicts.values())) > 400


@pytest.mark.slow
def test_each_correction_is_nearer_in_numbers_than_the_print():
    # IV.5 has a pole where q(a) = d. This schedule's age is far from it.
    model = Model(cases()[2])
    misprinted = [
        x for x in DERIVED if x.erratum and x.erratum.printed is not None and x.kind == "approximation"
    ]
    gaps = {x.id: (model.gap(x.equation), model.gap(x.erratum.printed)) for x in misprinted}
    known = {key: pair for key, pair in gaps.items() if None not in pair}
    assert len(known) >= 8
    assert [key for key, (right, printed) in known.items() if not right < printed / 3] == []


@pytest.mark.parametrize("notation", ["book", pytest.param("modern", marks=pytest.mark.slow)])
def test_the_catalogue_compiles_with_its_derivations(stablepop, pdflatex, notation):
    run = stablepop("formula", "--all", "--derive", "--notation", notation, "--format", "latex")
    assert run.status == 0, run.err
    assert run.out.count(r"\intertext") >= sum(len(derivation_of(record).steps) for record in DERIVED)
    pdflatex(run.out)


def test_a_derivation_compiles_alone(pdflatex):
    pdflatex(formula("II.17").derivation.latex())


def test_a_divisor_has_one_sign_whatever_the_hash_seed():
    divisors = [
        x for name in ("III.6", "IV.6") for step in derivation_of(formula(name)).steps for x in step.nonzero
    ]
    assert divisors and not any(x.could_extract_minus_sign() for x in divisors)

"""How the catalogue is put together from its subjects."""

import pickle
import subprocess
import sys

import pytest

from stablepop_sym.formulae.catalogue import find_formulae, formula, subjects
from stablepop_sym.formulae.checker import registry
from stablepop_sym.formulae.record import equals
from stablepop_sym.formulae.subject import Subject
from stablepop_sym.formulae.symbols import b, d, r


def test_a_derivation_belongs_to_the_formula_just_stated(monkeypatch):
    monkeypatch.setitem(registry.plans(), "X.1", None)
    del registry.plans()["X.1"]
    subject = Subject("a test")
    record = subject.state("births", "Births", equals(b, d + r), number="X.1")

    @subject.derive("II.2")
    def _(balance):
        return balance.solve(b, "Solve for b.")

    assert (subject, record.source, record.check) == ([record], "a test", "symbolic")
    assert record.derivation.premises == (formula("II.2"),)
    with pytest.raises(ValueError, match="already has a derivation"):
        subject.derive("II.2")(_)


def test_each_subject_has_a_title_of_its_own():
    titles = [subject.__doc__.splitlines()[0] for subject in subjects()]
    assert len(set(titles)) == len(titles)


def test_the_order_is_the_books_whichever_subject_holds_a_formula():
    wanted = "I.1 both-sex-birth-rate radix II.1 II.14 II.26 lotka-slope III.1 III.7 fertile-ages IV.1 A.I.18"
    wanted = [*wanted.split(), "population-envelope", "g-at-birth", "half-life", "brass-law", "normal-curve"]
    assert [record.id for record in find_formulae() if record.id in wanted] == wanted


def test_a_lookup_loads_few_subjects_and_the_whole_catalogue_derives_nothing():
    script = """
import sys
from stablepop_sym import find_formulae, formula
formula("II.14")
print(sum(".catalogue." in name for name in sys.modules))
find_formulae()
print("stablepop_sym.formulae.checker.checking" in sys.modules)
"""
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    loaded, checked = out.split()
    assert int(loaded) <= 4
    assert checked == "False"


def test_a_derivation_is_a_result():
    derivation = formula("II.1").derivation
    assert derivation.to_dict()["premises"] == ["total-share", "II.3a"]
    assert str(pickle.loads(pickle.dumps(derivation))) == str(derivation)
    assert derivation._repr_html_() is None

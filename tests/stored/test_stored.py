"""What a release has pickled loads in every later one, and answers as it did.

`version-1.xz` was written by `samples.py` under commit 13d7c92.
"""

import copy
import io
import lzma
import pickle
from pathlib import Path

import pytest
from sympy.core.parameters import global_parameters

from stablepop_sym import find_formulae, formula, laws, mortality
from tests.stored.samples import SAMPLES, stored

VERSION_1 = pickle.loads(lzma.decompress((Path(__file__).parent / "version-1.xz").read_bytes()))


def without_new_keys(found, stored):
    """A later release may add keys to an answer."""
    if isinstance(found, dict) and isinstance(stored, dict):
        return {key: without_new_keys(x, stored[key]) for key, x in found.items() if key in stored}
    if isinstance(found, list) and isinstance(stored, list) and len(found) == len(stored):
        return list(map(without_new_keys, found, stored))
    return found


@pytest.mark.parametrize("name", VERSION_1)
@pytest.mark.sampled(5)
def test_version_1_answers_as_before(name):
    *pickles, answer = VERSION_1[name]
    for data in dict.fromkeys(pickles):
        loaded = pickle.loads(data)
        assert without_new_keys(found := SAMPLES[name][1](loaded), answer) == answer
    assert SAMPLES[name][1](pickle.loads(pickle.dumps(loaded))) == found


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
def test_what_is_pickled_now_answers_the_same(name):
    *pickles, answer = stored(name)
    assert [SAMPLES[name][1](pickle.loads(data)) for data in pickles] == [answer] * 2


def test_a_broken_pickle_leaves_sympy_as_it_was():
    data = VERSION_1["fitted law"][0]
    with pytest.raises((pickle.UnpicklingError, EOFError)):
        pickle.loads(data[: len(data) // 2])
    assert global_parameters.evaluate


def test_equations_of_version_1_are_those_of_the_catalogue():
    loaded, made = pickle.loads(VERSION_1["derivation"][0]), formula("II.1").derivation
    assert loaded.formula.equation == made.formula.equation
    assert [step.equation for step in loaded.steps] == [step.equation for step in made.steps]


def test_a_constructor_of_version_1_is_found():
    assert pickle.loads(b"cstablepop_sym.schedules.laws\nde_moivre\n.")(80).label == laws.de_moivre(80).label


@pytest.mark.parametrize("again", [lambda x: pickle.loads(pickle.dumps(x)), copy.deepcopy, copy.copy])
@pytest.mark.sampled(2)
def test_expressions_come_back_as_they_were(again):
    records = find_formulae()
    assert [(x.equation, x.erratum) for x in map(again, records)] == [
        (x.equation, x.erratum) for x in records
    ]
    for spec in ("expr:exp(-abs(sqrt(a)+1)/9+1/9)@0..90", "weibull:shape=1.7345678912,scale=72"):
        assert again(law := mortality(spec)).expression == law.expression


def test_a_pickle_of_today_never_switches_evaluation_off():
    data = pickle.dumps(formula("II.1"))
    unpickler = pickle.Unpickler(io.BytesIO(data[: len(data) // 2]))
    with pytest.raises((pickle.UnpicklingError, EOFError)):
        unpickler.load()
    assert global_parameters.evaluate

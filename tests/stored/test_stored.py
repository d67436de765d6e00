"""What a release has pickled loads in every later one, and answers as it did.

`version-1.xz` was written by `samples.py` under commit 13d7c92.
"""

import lzma
import pickle
from pathlib import Path

import pytest
from sympy.core.parameters import global_parameters

from tests.stored.samples import SAMPLES, stored

VERSION_1 = pickle.loads(lzma.decompress((Path(__file__).parent / "version-1.xz").read_bytes()))


@pytest.mark.parametrize("name", VERSION_1)
def test_version_1_answers_as_before(name):
    *pickles, answer = VERSION_1[name]
    for data in dict.fromkeys(pickles):
        loaded = pickle.loads(data)
        assert SAMPLES[name][1](loaded) == answer
    assert SAMPLES[name][1](pickle.loads(pickle.dumps(loaded))) == answer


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

from types import SimpleNamespace

import pytest

from stablepop_sym import age_distribution, fertility, mortality

AGES = ["0", "1-4", *(f"{x}-{x + 4}" for x in range(5, 85, 5)), "85+"]
MX = (
    "0.0412 0.0031 0.0009 0.0007 0.0012 0.0017 0.0021 0.0026 0.0033 0.0044 0.0061 0.0088 0.013 "
    "0.0205 0.033 0.054 0.088 0.14 0.25 "
)
ASFR = "0 0 0 0 0.0614 0.1825 0.1907 0.1402 0.0811 0.0306 0.0052 0 0 0 0 0 0 0 0"


@pytest.fixture
def clean():
    """The header and the rows of an invented human table."""
    people = [str(round(52_340 * (1 if k == 0 else 4 if k == 1 else 5) * 0.87**k)) for k in range(len(AGES))]
    return [
        ["age", "mx", "asfr", "population"],
        *map(list, zip(AGES, MX.split(), ASFR.split(), people, strict=True)),
    ]


@pytest.fixture
def saved(tmp_path):
    """Writes bytes, text or rows to a file."""

    def save(content, name="table.csv", delimiter=","):
        if isinstance(content, list):
            content = "".join(delimiter.join(row) + "\n" for row in content)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def read():
    """All that a source gives, in a form that compares exactly, and its notes."""

    def read_all(source, **options):
        dying, bearing, living = (
            reader(source, **options) for reader in (mortality, fertility, age_distribution)
        )
        births = {group: rate for group, rate in zip(bearing.groups, bearing.rates, strict=True) if rate}
        return SimpleNamespace(
            numbers=(dying.groups, dying.person_years, births, living.groups, living.counts),
            notes=" ".join([*dying.notes, *bearing.notes, *living.notes]),
        )

    return read_all

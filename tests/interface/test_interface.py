"""What a program may rely on is recorded here. A recorded line is never removed."""

import pytest

import stablepop_sym
from docs import interface
from stablepop_sym.report import page
from stablepop_sym.result import Result
from tests.interface.record import RUNS, json_keys, recorded

UNRECORDED = "New in the interface. If it is meant to stay for ever, run python -m tests.interface.record"


def test_names_arguments_and_options_are_as_recorded():
    now, before = set(interface.promises()), recorded("names.txt")
    assert not before - now, "Programs may rely on these"
    assert not now - before, UNRECORDED


@pytest.mark.parametrize("command", sorted(set(interface.commands()) - {"report"}))
def test_json_keys_are_as_recorded(command):
    now = set().union(*(json_keys(run) for run in RUNS if run.split()[0] == command))
    before = {line for line in recorded("json_keys.txt") if line.startswith(f"{command}.")}
    assert {f"{command}.schema", f"{command}.notes"} <= now
    assert not before - now, "Programs may rely on these"
    assert not now - before, UNRECORDED


def test_the_reference_has_every_public_name_and_each_is_documented():
    listed = [name for names in interface.GROUPS.values() for name in names.split()]
    assert sorted([*listed, *interface.MODULES]) == sorted(stablepop_sym.__all__)
    assert all(
        item.__doc__ for name, item in interface.entry_points().items() if not name.startswith("symbols.")
    )


def test_every_result_that_offers_to_show_itself_has_a_page():
    shown = [kind for kind in interface.result_types() if issubclass(kind, Result)]
    assert len(shown) > 20
    assert [kind for kind in shown if page._page.dispatch(kind) is page._page.dispatch(object)] == []


def test_result_types_have_one_name_each():
    names = [kind.__name__ for kind in interface.result_types()]
    assert sorted(names) == sorted(set(names))

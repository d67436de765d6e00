"""Which approximations, bounds and iterations a user has asked for."""

from collections.abc import Sequence
from dataclasses import dataclass

from stablepop_sym.approximations.annex import annex_methods
from stablepop_sym.approximations.bounds import BOUNDS
from stablepop_sym.approximations.graduations import graduation_methods
from stablepop_sym.approximations.iterations import ITERATIONS
from stablepop_sym.approximations.own import own_method
from stablepop_sym.approximations.series import series_methods
from stablepop_sym.approximations.textbook import textbook_methods, wave_methods
from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.cumulants import SERIES, checked_order
from stablepop_sym.population.headlines import QUANTITIES
from stablepop_sym.population.measuring import Method, series_of
from stablepop_sym.population.quantities import Case


@dataclass(frozen=True)
class ChosenMethods:
    """`methods` are measured on the population, `swept` at other levels of fertility too, and `mapped` by mortality."""

    methods: tuple[Method, ...]
    swept: tuple[Method, ...]
    mapped: tuple[Method, ...]
    bounds: tuple[str, ...]
    iterations: tuple[str, ...]


def _id_of(name: str, known: Sequence[str]) -> str:
    """The id, or the group of ids, that a user means. Formulae may go by their readable names."""
    wanted = name.strip().lower().replace("_", "-")
    for id in known:
        if wanted == id.lower().replace("_", "-"):
            return id
    family, _, order = wanted.rpartition("-")
    if family in SERIES and order.isascii() and order.isdigit() and len(order) < 9:
        return f"{family}-{checked_order(int(order))}"
    try:
        id = formula(wanted).id
    except InputError:
        id = wanted
    if id not in known:
        raise unknown_name("approximation", name, known)
    return id


def _by_quantity(methods: Sequence[Method]) -> tuple[Method, ...]:
    """The quantities of `analyze` first, each with its approximations in the order given."""
    places = {key: place for place, key in enumerate(QUANTITIES)}
    return tuple(sorted(methods, key=lambda method: places.get(method.quantity, len(places))))


def select(case: Case, order: int, own: Sequence[object], only: Sequence[str] | None) -> ChosenMethods:
    """Everything, or what `only` names: ids, whole series (`cumulant`) or quantities (`birth_rate`)."""
    users = [own_method(f"own-{number}", x) for number, x in enumerate(own, 1)]
    by_level = [*textbook_methods(case.population), *graduation_methods()]
    fixed = [*by_level, *wave_methods(), *annex_methods(case, only is not None)]
    series = series_methods(range(1, checked_order(order) + 1))
    bounds = tuple(dict.fromkeys(id for id, *_ in BOUNDS))
    highest = [method for method in series if method.id.endswith(f"-{order}")]
    if only is None:
        mapped = [method for method in fixed if method.id in ("II.16", "II.17", "II.20", "II.21")]
        return ChosenMethods(
            _by_quantity([*users, *fixed, *series]),
            (*users, *by_level, *highest),
            (*users, *mapped),
            bounds,
            tuple(ITERATIONS),
        )
    ids = [method.id for method in (*users, *fixed)]
    known = list(
        dict.fromkeys([*ids, *SERIES, *bounds, *ITERATIONS, *(x.quantity for x in (*fixed, *series))])
    )
    asked = [_id_of(name, known) for name in only]
    orders = {int(id.rpartition("-")[2]) for id in asked if id not in known}
    further = series_methods(sorted(orders)) if orders else []
    whole = [x for x in (*fixed, *series) if {x.id, x.quantity, series_of(x.id)} & set(asked)]
    chosen = tuple({x.id: x for x in (*users, *whole, *(x for x in further if x.id in asked))}.values())
    return ChosenMethods(
        chosen,
        chosen,
        chosen,
        tuple(id for id in bounds if id in asked),
        tuple(x for x in ITERATIONS if x in asked),
    )

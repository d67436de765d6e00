"""`stablepop formula`."""

from dataclasses import replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from stablepop_sym.cli.inputs import Schedules
from stablepop_sym.cli.output import Output
from stablepop_sym.errors import InputError
from stablepop_sym.io import usage
from stablepop_sym.named_values import name_and_value

if TYPE_CHECKING:
    from stablepop_sym.formulae.record import Formula


class Notation(StrEnum):
    BOOK = "book"
    MODERN = "modern"


class FormulaSex(StrEnum):
    FEMALE = "female"
    MALE = "male"
    BOTH = "both"


NotationOption = Annotated[
    Notation, typer.Option(help="p(a), q(a), φ(a) as in the book, or l(a), μ(a), m(a).")
]


def formula(
    out: Output,
    schedules: Schedules,
    words: Annotated[list[str] | None, typer.Argument(metavar="[ID | WORD...]", show_default=False)] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="The whole catalogue, in the order of the book.")
    ] = False,
    derive: Annotated[
        bool, typer.Option("--derive", help="Add the derivation, checked step by step.")
    ] = False,
    premises: Annotated[
        bool, typer.Option("--premises", help="Derive the premises too, back to the definitions.")
    ] = False,
    notation: NotationOption = Notation.BOOK,
    unfold: Annotated[bool, typer.Option("--unfold", help="Write out each defined quantity.")] = False,
    for_sex: Annotated[
        FormulaSex | None, typer.Option(help="Write it for one sex, or for both together.")
    ] = None,
    groups: Annotated[
        str | None,
        typer.Option(metavar="WIDTH", help="Turn its integrals into sums over age groups of this width."),
    ] = None,
    rates: Annotated[
        bool, typer.Option("--rates", help="With --groups: fertility as rates, not as shares.")
    ] = False,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="A number or an expression for a quantity. May be repeated."
        ),
    ] = None,
    solve: Annotated[str | None, typer.Option(metavar="NAME", help="Solve it for this quantity.")] = None,
    evaluate: Annotated[
        bool, typer.Option("--evaluate", help="Give its value on a stable population.")
    ] = False,
) -> None:
    """Print formulae and their derivations, and do algebra on them.

    Give an id such as II.14, a name such as lotka-equation, or words to search for. Algebra is done in this order:
    --unfold, --for-sex, --groups, --mortality and --fertility, --set, --solve.

    A law is substituted, and a parameter that it leaves out stays a symbol: --mortality gompertz, --fertility
    gamma:shape=2,start=u. With --evaluate the schedules are numbers or files instead, as for analyze.
    """
    from stablepop_sym.formulae import catalogue
    from stablepop_sym.report.pages.formulae import formulae_page

    if bool(words) == everything:
        raise InputError("Give an id such as II.14, a word such as momentum, or --all; one of the three.")
    if rates and groups is None:
        raise InputError("--rates goes with --groups. Add --groups 5, or leave it out.")
    if not evaluate and replace(schedules, mortality=None, fertility=None) != Schedules():
        raise InputError(
            "The options for digits, readings and files go with --evaluate. Add it, or leave them out."
        )
    records = catalogue.find_formulae() if everything else catalogue.lookup(" ".join(words or ()))
    values, laws = _named_values(assignments or []), (schedules.mortality, schedules.fertility)
    if unfold or for_sex or values or evaluate or {groups, solve, *laws} != {None}:
        record = _only(records)
        record = _after("--unfold", record, record.unfold()) if unfold else record
        record = _after("--for-sex", record, record.for_sex(for_sex)) if for_sex else record
        record = (
            record if groups is None else _after("--groups", record, record.in_groups(groups, rates=rates))
        )
        _use_schedules(record)
        if not evaluate:
            record = record.substitute(values, mortality=laws[0], fertility=laws[1])
        records = (record,) if solve is None else record.solutions(solve)
    notes = [] if records else [f"There is no real solution for {solve} that its sign allows."]
    if not evaluate:
        if laws != (None, None) and not all(record.is_closed for record in records):
            notes.append("No closed form is known for an integral here, so it is left as it is.")
        out.show(formulae_page(records, notation, derive=derive, premises=premises), notes)
        return
    from stablepop_sym.population.evaluation import evaluated

    population = schedules.stable_population()
    results = [evaluated(population, record, values) for record in records]
    found = [value for value, _ in results]
    notes += [note for _, unmet in results for note in unmet]
    page = formulae_page(records, notation, derive=derive, premises=premises, values=found)
    notes += [*schedules.notes, *population.mortality.notes, *population.fertility.notes]
    out.show(replace(page, digits=population.digits, reading=population.reading), notes)


def _after(option: str, before: "Formula", after: "Formula") -> "Formula":
    usage.use(option, after.equation != before.equation)
    return after


def _use_schedules(record: "Formula") -> None:
    """A formula needs both schedules, unless it is made of nothing but ages and one of them."""
    from sympy.core.function import AppliedUndef

    from stablepop_sym.formulae import symbols as s

    whole = record.unfold()
    expr = whole.value if whole.is_explicit else whole.equation
    parts = (expr.free_symbols | {x.func for x in expr.atoms(AppliedUndef)}) - {s.a, s.omega}
    usage.use("--mortality", parts - {s.phi, s.u, s.v})
    usage.use("--fertility", parts - {s.p, s.q})


def _only(records: "tuple[Formula, ...]") -> "Formula":
    if len(records) > 1:
        some = ", ".join(record.id for record in records[:8])
        raise InputError(
            f"Algebra is done on one formula, and {len(records)} were found: {some}. Give one id."
        )
    return records[0]


def _named_values(assignments: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for item in assignments:
        complaint = f"Cannot read --set '{item[:60]}'. Give each quantity once, as in --set R0=2."
        name, value = name_and_value(item, complaint)
        if not (name and value) or name in values:
            raise InputError(complaint)
        values[name] = value
    return values

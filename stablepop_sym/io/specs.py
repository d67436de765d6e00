"""`mortality(...)`, `fertility(...)` and `age_distribution(...)`: from whatever the user has to a schedule."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Literal, Unpack, get_args

import sympy

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.formulae.laws import laws_of
from stablepop_sym.formulae.parser import parse_expression
from stablepop_sym.formulae.spec import Spec
from stablepop_sym.formulae.symbols import a
from stablepop_sym.io import tables
from stablepop_sym.io.choices import FileOptions, check_options, is_file
from stablepop_sym.models.fertility_patterns import model_fertility
from stablepop_sym.models.life_tables import model_life_table
from stablepop_sym.models.populations import book_population
from stablepop_sym.models.printed import rows
from stablepop_sym.numeric.exact import Number
from stablepop_sym.schedules.base import AgeDistribution, Fertility, Mortality, Schedule, checked_sex_ratio
from stablepop_sym.schedules.expressions import DistributionLaw, FertilityLaw, Law, MortalityLaw
from stablepop_sym.schedules.laws import LAWS
from stablepop_sym.schedules.life_table import LifeTable
from stablepop_sym.schedules.readings import checked_open_age

Sex = Literal["female", "male", "both"]
Ages = tuple[Number, Number] | None


def mortality(
    source: Any,
    *,
    ages: Ages = None,
    open_age: Number = None,
    radix: Number = None,
    sex: Sex = "female",
    **options: Unpack[FileOptions],
) -> Mortality:
    """Mortality from a specification, a path, columns, or a sympy expression for p(a) on the range `ages`.

    `sex` is the one to take from a UN model, or from a file that has several. `year=` and
    `where={"country": "Japan"}` pick one table of several; the options after them override what would be
    inferred, which the schedule's `notes` list.

    >>> mortality("gompertz:alpha=0.0001,beta=0.09").label
    'gompertz:alpha=0.0001,beta=0.09'
    """
    check_options(options)
    model = partial(model_life_table, sex=checked_sex(sex))
    found = _described(source, "mortality", Mortality, MortalityLaw, model, ages)
    schedule: Mortality = found or tables.mortality_from(tables.load(source, options, sex), radix, sex)
    return placed(schedule, open_age)


def fertility(
    source: Any, *, ages: Ages = None, sex_ratio: Number = None, **options: Unpack[FileOptions]
) -> Fertility:
    """Fertility from a specification, a path, columns, or a sympy expression for φ(a) on the range `ages`.

    Laws and expressions count daughters. The columns `asfr` and `births` count both sexes, and are converted
    with `sex_ratio`, the boys born per girl: by default that of an `srb` column, or else 1.05. The schedule keeps
    its ratio, and whatever counts sons or both sexes takes it from there.
    """
    check_options(options)
    if (found := described_fertility(source, ages)) is None:
        return tables.fertility_from(tables.load(source, options), sex_ratio)
    if sex_ratio is not None:
        return replace(found, sex_ratio=checked_sex_ratio(sex_ratio))
    return found


def age_distribution(
    source: Any,
    of: Literal["population", "deaths"] = "population",
    *,
    ages: Ages = None,
    open_age: Number = None,
    sex: Sex = "female",
    **options: Unpack[FileOptions],
) -> AgeDistribution:
    """The living or the dead by age, from a path, columns, `expr:` text, a sympy expression or the book.

    `sex` is the one to take from a file that has several; for `both`, they are added up if there is no total.

    >>> str(age_distribution("un:east-germany-1957").groups[0])
    '0-4'
    """
    check_options(options)
    wanted = checked_sex(sex)
    if of not in ("population", "deaths"):
        raise unknown_name("kind of count", str(of), ("population", "deaths"))

    def printed(name: str, sex: str | None = None, kind: str = of) -> AgeDistribution:
        counts = book_population(name.lower(), sex, "Lx" if kind == "lx" else kind, open_age=open_age)
        return tables.noting_sex(counts, rows("populations", name=counts.label)[0]["sex"], wanted)

    found: AgeDistribution | None = _described(
        source, "age distribution", AgeDistribution, DistributionLaw, printed, ages
    )
    return found or tables.counts_from(tables.read_long(source, options), of, open_age, wanted)


def checked_sex(sex: str) -> str:
    """`female`, `male` or `both`."""
    if sex not in get_args(Sex):
        raise unknown_name("sex", str(sex), get_args(Sex))
    return sex


def described_fertility(source: Any, ages: Ages = None) -> Fertility | None:
    """The fertility that `source` describes, or None if it is a table to be read."""
    found: Fertility | None = _described(source, "fertility", Fertility, FertilityLaw, model_fertility, ages)
    return found


def placed(schedule: Mortality, open_age: Number) -> Mortality:
    """The schedule with its open group at this age under the midpoint reading, if an age is given."""
    if open_age is None or not isinstance(schedule, LifeTable):
        return schedule
    males = schedule.males and placed(schedule.males, open_age)
    return replace(schedule, open_age=checked_open_age(open_age, schedule.groups[-1]), males=males)


def _described(
    source: Any, what: str, kind: type, law: type[Law], model: Callable[..., Any], ages: Ages
) -> Any:
    """The schedule that `source` describes, or None if it is a table to be read. `model` makes a `un:` one."""
    if isinstance(source, sympy.Expr):
        first, last = ages or (0, "oo")
        return law.of(source, first, last, f"{what} {source}")
    if ages is not None:
        raise InputError(
            "ages= goes with a sympy expression only. In text, write the range as in expr:...@15..45."
        )
    if isinstance(source, Schedule):
        if not isinstance(source, kind):
            raise InputError(f"{source.label} is not {what}. Check the order of the arguments.")
        return source
    if not isinstance(source, str) or not (spec := Spec.of(source)).is_named or is_file(source):
        return None
    if spec.rest.startswith("//"):
        raise InputError(f"'{source}' is a web address. Download the file, and give its path.")
    if spec.name == "expr":
        text, start, end = spec.formula_and_ages("0..oo")
        return law.of(parse_expression(text, {"a": a}), start, end, source.strip())
    makers = {"un": model} | {name: LAWS[name] for name in laws_of(law.kind)}
    if spec.name not in makers:
        raise unknown_name(f"kind of {what}", spec.name, [*makers, "expr"])
    return makers[spec.name](**spec.arguments(inspect.signature(makers[spec.name])))

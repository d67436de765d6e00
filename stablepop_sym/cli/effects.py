"""The note for each option that was typed and had no effect.

An option counts as unused until something vouches for it. Code that applies one calls `usage.use`, as the readers
of files do. For the rest, `NEEDS` says what the finished result must hold for the option to have shown in it.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from stablepop_sym.io import usage

if TYPE_CHECKING:
    from stablepop_sym.schedules.base import Schedule

#: Options of NAME=VALUE pairs, each of which applies or does not on its own.
_BY_NAME = ("--where", "--column", "--per")
_USUAL_DIGITS = 15


@dataclass(frozen=True)
class Run:
    """A finished command: its JSON object, and the text that it prints in this format."""

    usage: usage.Usage
    data: Mapping[str, Any]
    format: str
    text: str

    def typed(self, *options: str) -> bool:
        return any(option in self.usage.typed for option in options)

    @property
    def schedules(self) -> list["Schedule"]:
        return [x for found in self.usage.schedules.values() for x in found]

    def measured(self, pattern: str) -> bool:
        """Whether an approximation whose id matches has been given a value."""
        return any(re.match(pattern, x["id"]) and x["value"] is not None for x in self.data["approximations"])


@dataclass(frozen=True)
class Need:
    """What an option needs in order to have an effect, and the reason to give if it is lacking."""

    holds: Callable[[Run], object]
    why: str


def _has(key: str, why: str) -> Need:
    return Need(lambda run: run.data.get(key), why)


def _not_in(formats: str, why: str) -> Need:
    return Need(lambda run: run.format not in formats.split(), why)


def _applied(option: str, why: str) -> Need:
    return Need(lambda run: option in run.usage.used, why)


def _read(option: str, why: str) -> Need:
    return Need(lambda run: run.usage.typed[option] in run.usage.schedules, why)


def _sons(counted: Callable[[Run], object]) -> Need:
    return Need(
        lambda run: "--sex-ratio" in run.usage.used or counted(run),
        "no births of both sexes are converted to daughters, and no sons are counted",
    )


def _in_csv(column: str, why: str) -> Need:
    return Need(lambda run: run.format != "csv" or column in run.text.partition("\n")[0].split(","), why)


def _shows_digits(run: Run) -> bool:
    figures = re.findall(r"[1-9][0-9]*(?:\.[0-9]+)?", run.text)
    longest = max((len(x.replace(".", "")) for x in figures), default=0)
    return longest >= min(run.usage.typed["--digits"], _USUAL_DIGITS + 1)


def _has_table(run: Run) -> bool:
    return any(x.is_table for x in run.schedules)


def _is_midpoint(run: Run) -> bool:
    return run.usage.typed.get("--reading") == "midpoint"


def _placed(run: Run) -> list[Any]:
    """The tables whose open group has been given a place."""
    return [x for x in run.schedules if getattr(x, "open_age", None) is not None]


def _has_open_count(run: Run) -> bool:
    """The open group of a count has its mean age under every reading."""
    return any(hasattr(x, "counts") for x in _placed(run))


def _bears_when_open(run: Run) -> bool:
    ends = [x.maternity("midpoint").breaks[-1] for x in run.schedules if hasattr(x, "maternity")]
    return any(end > table.groups[-1].age for table in _placed(run) for end in ends)


def _has_series(run: Run) -> bool:
    from stablepop_sym.formulae.cumulants import SERIES

    highest = {f"{name}-{run.usage.typed['--order']}" for name in SERIES}
    return any(x["id"] in highest for x in run.data["approximations"])


def _counts_males(run: Run, names: str) -> bool:
    """Whether a rate of both sexes is measured, or one of the user's own formulae has one of these names."""
    return run.measured("both-sex-") or bool(re.search(rf"\b({names})\b", str(run.usage.typed.get("--own"))))


def _depends_on_sex(run: Run) -> bool:
    from stablepop_sym.estimation.network.indices import INDICES, quantity_of
    from stablepop_sym.population.given import parse_facts

    return run.typed("--population", "--deaths") or any(
        quantity_of(x.index, "male", "smooth", False) != quantity_of(x.index, "female", "smooth", False)
        for x in parse_facts(run.usage.typed["--given"], INDICES)
    )


ALWAYS: tuple[Need, ...] = ()
_FILE = Need(lambda run: run.usage.has_files, "no schedule is read from a file")
_PLOT = Need(lambda run: run.typed("--plot"), "nothing is drawn without --plot FILE")
_OPEN = Need(_placed, "no table has an open age group")
_OPEN_IS_READ = Need(
    lambda run: _is_midpoint(run) or _has_open_count(run),
    "the open group of a life table is placed only under --reading midpoint",
)
#: These commands give ρ under every reading.
_OPEN_IS_COMPARED = Need(lambda run: _is_midpoint(run) or _bears_when_open(run), _OPEN_IS_READ.why)
_OWN_OPEN_AGE = Need(lambda run: False, "the networks keep their open age group at 87.5")
_RATES_ALONE = Need(lambda run: False, "the components come from the death rates of closed age groups")
_ANNEX = Need(lambda run: run.measured("fixed-g-|gross-to-net-"), "no formula of annex I is measured")
_ITERATIONS = _has("iterations", "no iteration is among those chosen")
_STEPS = _in_csv("ratio", "CSV holds the iterations only with --trace")
_SOLUTIONS = _has("solutions", "there is no solution")
_NETWORK = Need(
    lambda run: run.usage.typed.get("--show") != "life-table", "the life tables are shown as they stand"
)


def _always(options: str) -> dict[str, tuple[Need, ...]]:
    return dict.fromkeys(options.split(), ALWAYS)


#: The options that several commands have. An entry under the command's own name comes first.
SHARED: dict[str, tuple[Need, ...]] = {
    **_always("--format --output --plot --mortality --fertility --notation"),
    **{
        option: (_FILE, _applied(option, why))
        for option, why in {
            "--year": "each file has a year of its own after @",
            "--last-group": "each file marks its own last age group",
            "--decimal": "each file has a mark of its own after @",
            "--encoding": "no text file is read with it",
            "--sheet": "no workbook is read with it",
            "--radix": "no life table needs to be told its births",
        }.items()
    },
    "--where": (_FILE, Need(lambda run: False, "each file has a choice of its own after @")),
    "--column": (_FILE, Need(lambda run: False, "no such column is needed")),
    "--per": (_FILE, Need(lambda run: False, "no such rate is read with it")),
    "--sex-ratio": (_sons(lambda run: False),),
    "--open-age": (_OPEN, _OPEN_IS_READ),
    "--reading": (Need(_has_table, "no schedule is a table, and a law is used as written"),),
    "--digits": (Need(_shows_digits, "this format shows no figure to so many digits"),),
}

NEEDS: dict[str, dict[str, tuple[Need, ...]]] = {
    "analyze": {
        **_always("--pairs --male-mortality"),
        "--by-age": (
            _has("age_distribution", "there is no stable age distribution"),
            _not_in("json csv", "JSON and CSV always hold every age group"),
        ),
        "--sex-ratio": (_sons(lambda run: "both_sexes" in run.data),),
        "--open-age": (_OPEN, _OPEN_IS_COMPARED),
    },
    "formula": {
        **_always("--all --rates --set --solve --evaluate"),
        **{
            option: (_applied(option, "the formula does not depend on it"),)
            for option in ("--mortality", "--fertility")
        },
        "--derive": (
            Need(lambda run: any(x["derivation"] for x in run.data["formulae"]), "there is no derivation"),
        ),
        "--premises": (
            Need(
                lambda run: any(
                    x["premises"] or (x["derivation"] and not run.typed("--derive"))
                    for x in run.data["formulae"]
                ),
                "no premise has a derivation",
            ),
        ),
        **{
            option: (_applied(option, "it leaves the formula as it is"),)
            for option in ("--unfold", "--for-sex", "--groups")
        },
    },
    "roots": {
        **_always("--pairs --region --hold --leslie --step --locus --points --recheck"),
        "--fade-to": (
            Need(
                lambda run: any(x["fading_time"] is not None for x in run.data["roots"]),
                "no wave that fades is listed",
            ),
            _in_csv("fading_time", "CSV holds the eigenvalues alone"),
        ),
        "--open-age": (
            _OPEN,
            _OPEN_IS_READ,
            Need(
                lambda run: run.typed("--hold") or _bears_when_open(run),
                "nobody gives birth in the open age group",
            ),
        ),
    },
    "approx": {
        **_always("--own --only --sweep"),
        "--order": (Need(_has_series, "no series of that order is among those chosen"),),
        "--tolerance": (
            _has("validity", "none of those chosen has a range"),
            _in_csv("tolerance", "this CSV table does not hold the ranges"),
        ),
        "--range": (
            Need(
                lambda run: run.typed("--sweep") or run.data["validity"], "none of those chosen has a range"
            ),
        ),
        "--trace": (
            _ITERATIONS,
            _not_in("json", "JSON always holds every step"),
            Need(
                lambda run: run.format != "csv" or run.data["approximations"] or run.data["bounds"],
                "CSV holds every step of iterations that are chosen alone",
            ),
        ),
        "--start": (_ITERATIONS, _STEPS),
        "--steps": (_ITERATIONS, _STEPS),
        "--pairs": (
            _has("graduations", "no fitted curve is among those chosen"),
            _not_in("csv", "CSV does not hold the waves"),
        ),
        "--population": (_ANNEX,),
        "--male-mortality": (
            Need(lambda run: _counts_males(run, "b_m"), "no rate of both sexes is measured"),
        ),
        "--sex-ratio": (_sons(lambda run: _counts_males(run, "m")),),
        "--reading": (
            Need(
                # The book's census, and the life tables of the map, come unasked.
                lambda run: (
                    _has_table(run)
                    or run.data.get("map")
                    or (_ANNEX.holds(run) and not run.typed("--population"))
                ),
                SHARED["--reading"][0].why,
            ),
        ),
    },
    "project": {
        **_always(
            "--years --hold --growth-at --step --mortality-at --population --male-population --male-mortality --chart"
        ),
        "--fertility": (_read("--fertility", "it plays no part under --hold"),),
        "--pairs": (_has("waves", "this projection has no sum of waves"),),
        "--within": (
            _has("settling", "this projection has no year of settling"),
            _not_in("csv", "CSV holds the rows alone"),
        ),
        "--every": (_has("rows", "there are no rows"), _not_in("json csv", "JSON and CSV hold every row")),
        "--ages-at": (_not_in("csv", "CSV holds the rows alone"),),
        "--sex-ratio": (_sons(lambda run: run.typed("--male-population")),),
    },
    "solve": {
        **_always("--population --deaths --given --later-population --years --range --method --fit --ages"),
        "--group-width": (_applied("--group-width", "no table has narrower groups to join"),),
        "--open-age": (
            *SHARED["--open-age"],
            Need(
                lambda run: "line" not in run.data or run.usage.typed.get("--reading", "smooth") != "smooth",
                "a line is fitted to closed age groups",
            ),
        ),
        "--fertility": (
            # For people, the question names it.
            Need(
                lambda run: (
                    run.data["solutions"] or not run.typed("--given") or run.format in ("text", "latex")
                ),
                _SOLUTIONS.why,
            ),
        ),
        "--by-age": (_SOLUTIONS, _not_in("json", "JSON always holds every age group")),
        "--implied-fertility": (
            _SOLUTIONS,
            _in_csv("multiplicity", "with --by-age, CSV holds the age groups alone"),
        ),
        "--sex-ratio": (
            *SHARED["--sex-ratio"],
            Need(
                lambda run: not run.typed("--given"),
                "with --given, only the age pattern of fertility is used",
            ),
        ),
    },
    "estimate": {
        **_always(
            "--given --population --date --migrants --deaths --births --series --pattern --reading --sex-ratio"
        ),
        "--sex": (Need(_depends_on_sex, "no file is given, and no index that it applies to"),),
        "--chart": (_PLOT,),
        "--open-age": (_OWN_OPEN_AGE,),
    },
    "network": {
        **_always("--show --level --e0 --grr --growth-rate --index --sex --series --pattern"),
        "--across": (_PLOT, _NETWORK),
        "--up": (_PLOT, _NETWORK),
        "--reading": (_NETWORK,),
        "--sex-ratio": (_sons(lambda run: _NETWORK.holds(run) or run.typed("--e0")),),
        "--open-age": (_OWN_OPEN_AGE,),
    },
    "batch": {
        **_always("--by --reading --digits"),
        "--jobs": (_applied("--jobs", "the tables did not need the exact path"),),
        "--open-age": (_applied("--open-age", _OPEN.why), _OPEN_IS_READ),
    },
    "report": {**_always("--pairs --order --digits"), "--open-age": (_OPEN, _OPEN_IS_COMPARED)},
    "components": {
        **_always("--male-mortality"),
        "--reading": (_RATES_ALONE,),
        "--open-age": (_RATES_ALONE,),
    },
    "sensitivity": _always("--ages"),
    "symbolic": _always("--order --parameter"),
    "verify": _always("--only"),
}


def needs_of(command: str, option: str) -> Sequence[Need] | None:
    """What an option needs, or None if nothing is known of it."""
    return NEEDS.get(command, {}).get(option, SHARED.get(option))


def _items(option: str, value: Any) -> list[tuple[str, str]]:
    """What `usage.use` calls each part of an option, and what the user typed for it."""
    if option not in _BY_NAME:
        return [(option, option)]
    return [(usage.named(option, item.partition("=")[0]), f"{option} {item}") for item in value]


def _unused(run: Run) -> Iterator[str]:
    record = run.usage
    for option, value in record.typed.items():
        needs = needs_of(record.command, option)
        for key, words in _items(option, value):
            if key in record.used and (needs is None or option in _BY_NAME):
                continue
            if key in record.excuses and key not in record.used:
                yield record.excuses[key]
            elif needs is None:
                yield f"{words} has no effect here."
            elif lacking := next((need for need in needs if not need.holds(run)), None):
                yield f"{words} has no effect: {lacking.why}."
    for option in record.repeated:
        yield f"{option} is given more than once, and only the last has any effect."


def unused_notes(data: Mapping[str, Any] | None = None, format: str = "text", text: str = "") -> list[str]:
    """The notes for the command that is running, given its result. Each is handed out once."""
    record = usage.current()
    notes = list(_unused(Run(record, data or {}, format, text)))
    record.typed, record.repeated = {}, []
    return notes

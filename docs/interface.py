"""The public interface, read from the live objects: for api.md and commands.md, and for the test that keeps it."""

import dataclasses
import inspect
import pkgutil
import re
import sys
from collections.abc import Iterator
from enum import EnumType
from functools import cache, cached_property
from importlib import import_module
from typing import Any, get_args

import typer

import stablepop_sym
from stablepop_sym.cli.app import build
from stablepop_sym.io.choices import FileOptions
from stablepop_sym.result import Result

GROUPS = {
    "Schedules": "mortality fertility age_distribution",
    "Populations": "StablePopulation MalthusianPopulation SymbolicPopulation",
    "Formulae": "formula find_formulae evaluate sensitivity verify",
    "Roots": "held_roots root_locus leslie_matrix",
    "Approximations": "compare_approximations sweep_approximations",
    "Projection": "project birth_waves momentum stable_equivalent project_by_steps project_holding rate_bounds "
    "project_semi_malthusian growth_potential envelope bundle maximum_growth_rate",
    "Solving and estimating": "solve compatibility_line implied_fertility estimate Network apply_components "
    "measure_components",
    "Many populations": "batch analyze_arrays",
    "Output": "render write_report",
    "Errors": "StablePopError InputError PrecisionError CheckError ConditionWarning",
}
MODULES = ("laws", "plots", "symbols")
#: A member that takes or gives one of these is machinery, whatever its name.
MACHINERY = re.compile(
    r"AgeFunction|Evaluator|Context|\bctx\b|Case\b|Start\b|Cohorts|Entry\b|Callable|Crossing"
)


def entry_points() -> dict[str, Any]:
    """Every public function, class and symbol, by the name that a user writes."""
    found = {name: getattr(stablepop_sym, name) for name in stablepop_sym.__all__ if name not in MODULES}
    for module in MODULES:
        home = getattr(stablepop_sym, module)
        found |= {f"{module}.{name}": getattr(home, name) for name in home.__all__}
    return found


def signature(function: Any) -> inspect.Signature:
    """Without `self` and annotations, and with the options for files spelt out."""
    parameters = list(inspect.signature(function).parameters.values())
    if parameters and "FileOptions" in str(parameters[-1].annotation):
        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters[-1:] = [
            inspect.Parameter(name, keyword, default=None) for name in FileOptions.__annotations__
        ]
    return inspect.Signature([p.replace(annotation=p.empty) for p in parameters if p.name != "self"])


def members(kind: type) -> dict[str, Any]:
    """The public fields (as their annotations), properties and methods of a class."""
    found: dict[str, Any] = {}
    inner = {name for base in kind.__mro__ for name in vars(base).get("inner", ())}
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("stablepop_sym"):
            found |= inspect.get_annotations(base)
            for name, item in vars(base).items():
                if inspect.isfunction(item) or isinstance(item, property | cached_property):
                    found[name] = item
    return {
        name: item
        for name, item in found.items()
        if name[0] != "_" and name not in inner and not MACHINERY.search(_types(item, True))
    }


def _function(member: Any) -> Any:
    return (
        member.fget
        if isinstance(member, property)
        else member.func
        if isinstance(member, cached_property)
        else member
    )


def _types(member: Any, with_arguments: bool = False) -> str:
    member = _function(member)
    if not (inspect.isfunction(member) or hasattr(member, "__wrapped__")):
        return str(member)
    whole = inspect.signature(member)
    return str(whole if with_arguments else whole.return_annotation)


@cache
def _classes() -> dict[str, type]:
    for module in pkgutil.walk_packages(stablepop_sym.__path__, "stablepop_sym."):
        import_module(module.name)
    modules = [module for name, module in sorted(sys.modules.items()) if name.startswith("stablepop_sym.")]
    return {
        f"{x.__module__}.{x.__name__}": x
        for module in modules
        for x in vars(module).values()
        if inspect.isclass(x) and x.__module__ == module.__name__
    }


def _mentioned(member: Any) -> Iterator[type]:
    for word in re.findall(r"[\w.]+", _types(member)):
        yield from (kind for path, kind in _classes().items() if path == word or path.endswith(f".{word}"))


def result_types() -> list[type]:
    """The classes that can be reached from what the public functions return."""
    public = [
        x for x in entry_points().values() if callable(x) and getattr(x, "__module__", None) is not None
    ]
    waiting = [x for x in public if inspect.isclass(x) and x.__module__.startswith("stablepop_sym")]
    waiting += [kind for x in public if not inspect.isclass(x) for kind in _mentioned(x)]
    seen: list[type] = []
    while waiting:
        if (kind := waiting.pop(0)) not in seen:
            seen.append(kind)
            waiting += [found for member in members(kind).values() for found in _mentioned(member)]
    return [kind for kind in seen if not issubclass(kind, Exception)]


def commands() -> dict[str, Any]:
    """Each command, as the parser has it."""
    return dict(typer.main.get_command(build()).commands)


def promises() -> list[str]:
    """One line for each name, argument, attribute and option that a program may rely on."""

    def call(name: str, function: Any) -> Iterator[str]:
        for place, p in enumerate(signature(function).parameters.values()):
            position = f" at {place}" if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD) else ""
            yield f"argument {name}({p}){position}"

    lines = []
    for name, item in entry_points().items():
        lines.append(f"name {name}")
        if not name.startswith("symbols.") and not name.endswith(("Error", "Warning")):
            lines += call(name, item)
    for kind in result_types():
        for name, member in members(kind).items():
            lines.append(f"member {kind.__name__}.{name}")
            lines += call(f"{kind.__name__}.{name}", member) if inspect.isfunction(member) else []
    lines += [
        f"option {name} {flag}"
        for name, command in commands().items()
        for p in command.params
        for flag in p.opts
    ]
    return sorted(set(lines))


def _docstring(item: Any) -> str:
    text = inspect.cleandoc(item.__doc__ or "")
    prose, arrows, example = text.partition(">>> ")
    return prose.strip() + (f"\n\n```python\n{arrows}{example}\n```" if arrows else "")


def _members(kind: type, inherited: tuple[type, ...] = ()) -> str:
    lines, fields = [], []
    for name, member in members(kind).items():
        if any(members(base).get(name) is member for base in (*inherited, Result)):
            continue
        function = _function(member)
        if not inspect.isfunction(function):
            fields.append(f"`{name}`")
            continue
        summary = " ".join((inspect.getdoc(getattr(kind, name)) or "").split("\n\n")[0].split())
        shown = f"{name}{signature(member)}" if function is member else name
        lines.append(f"- `{shown}`" + (f": {summary}" if summary else ""))
    return "\n".join(filter(None, [f"Fields: {', '.join(fields)}.\n" * bool(fields), *lines])).strip()


def api() -> Iterator[str]:
    """The paragraphs of api.md."""
    points, results = entry_points(), result_types()
    yield "# Python reference"
    yield (
        "Import every name from `stablepop_sym`. These names and the members listed here are kept in all later "
        "releases; the subpackages are private. A number may be an int, a float, a string, a Fraction or a sympy "
        "number. Results are immutable. They print as text and show as tables in Jupyter. Each has `notes`, `reading` "
        "and `digits`, and the methods `render(format)`, `to_dict()` for its JSON object and `to_frame()` for its CSV table. "
        "The parts of a result, such as one `Root`, are plain records."
    )
    groups = {title: names.split() for title, names in GROUPS.items()}
    groups |= {
        f"`{module}`": [x for x in points if x.startswith(f"{module}.")] for module in ("laws", "plots")
    }
    for title, names in groups.items():
        yield f"## {title}"
        for name in names:
            item = points[name]
            yield f"### `{name}`"
            if not name.endswith(("Error", "Warning")):
                yield f"`{name}{signature(item)}`"
            yield _docstring(item)
            if item in results:
                yield _members(item, tuple(x for x in item.__mro__[1:] if x in results))
    yield "## `symbols`"
    yield (
        stablepop_sym.symbols.__doc__ + " " + ", ".join(f"`{x}`" for x in stablepop_sym.symbols.__all__) + "."
    )
    yield "## Results"
    yield "These types are reached from the functions above, and are not imported by name."
    for kind in sorted(
        (x for x in results if x.__name__ not in points), key=lambda x: (x.__name__, x.__module__)
    ):
        bases = tuple(x for x in kind.__mro__[1:] if x in results)
        yield f"### {kind.__name__}"
        own = (
            ""
            if dataclasses.is_dataclass(kind) and kind.__doc__.startswith(f"{kind.__name__}(")
            else _docstring(kind)
        )
        yield own + (f"\n\nIt also has the members of {bases[0].__name__}." if bases else "")
        yield _members(kind, bases)


def command_reference() -> Iterator[str]:
    """The paragraphs of commands.md."""

    def row(command: Any, option: Any) -> tuple[str, str]:
        annotation = inspect.signature(command.callback).parameters[option.name].annotation.__origin__
        kinds = [x for x in (annotation, *get_args(annotation)) if isinstance(x, EnumType)]
        value = option.metavar or "/".join(choice.value for kind in kinds for choice in kind)
        name = f"{', '.join(option.opts)} {value}".strip() if option.opts[0].startswith("-") else value
        default = (
            option.default if isinstance(option.default, str | int) and option.default is not False else None
        )
        meaning = " ".join((option.help or "").split()) + (
            f" [default: {default}]" if default is not None else ""
        )
        return name, re.sub(r"([*_<>|$\[\]])", r"\\\1", meaning)

    def table(rows: list[tuple[str, str]]) -> str:
        return "\n".join(
            [
                "| Option | Meaning |\n|---|---|",
                *(f"| `{name.replace('|', '/')}` | {text} |" for name, text in rows),
            ]
        )

    rows = {name: [row(command, option) for option in command.params] for name, command in commands().items()}
    common = [x for x in rows["analyze"] if sum(x in others for others in rows.values()) > 4]
    yield "# Commands"
    yield "Run `stablepop COMMAND`, or `python -m stablepop_sym COMMAND`. [Schedules and files](files.md) explains SPEC."
    yield "## Common options"
    yield table(common)
    for name, command in commands().items():
        yield f"## {name}"
        yield inspect.cleandoc(command.help)
        if own := [x for x in rows[name] if x not in common]:
            yield table(own)
        shared = [x[0].split()[0].rstrip(",") for x in common if x in rows[name]]
        yield (
            "It takes all the common options."
            if len(shared) == len(common)
            else f"Common options: {', '.join(f'`{x}`' for x in shared)}."
        )

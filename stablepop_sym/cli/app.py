"""Assembles the commands. Nothing here imports sympy, so `--help` is quick."""

import dataclasses
import functools
import inspect
import pkgutil
from collections import Counter
from collections.abc import Callable
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from stablepop_sym.cli import commands
from stablepop_sym.cli.effects import unused_notes
from stablepop_sym.cli.output import show_notes
from stablepop_sym.cli.progress import showing_progress
from stablepop_sym.io import usage
from stablepop_sym.version import __version__

_FIRST = (
    "analyze",
    "formula",
    "roots",
    "approx",
    "project",
    "solve",
    "estimate",
    "batch",
    "verify",
    "report",
)


def _version(asked: bool) -> None:
    if asked:
        print(f"stablepop {__version__}")
        raise typer.Exit


def _stablepop(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """The mathematics of stable populations: formulae, roots and the errors of approximations.

    Start with `stablepop analyze`, which runs the leading example of The Concept of a Stable Population.
    """


class _Command(TyperCommand):
    """A command that knows which options were typed, and ends with a note for each that had no effect."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        typed = list(args)
        rest = super().parse_args(ctx, args)
        # Only the parser knows how often each was typed, and a default looks the same as that value typed.
        counts = Counter(x.name for x in self.make_parser(ctx).parse_args(typed)[2])
        options = {max(x.opts, key=len): x for x in self.params if x.param_type_name == "option"}
        ctx.obj = usage.Usage(
            self.name or "",
            frozenset(options),
            {flag: ctx.params[x.name] for flag, x in options.items() if counts[x.name]},
            [flag for flag, x in options.items() if counts[x.name] > 1 and not x.multiple],
        )
        return rest

    def invoke(self, ctx: Any) -> None:
        with usage.recording(ctx.obj):
            super().invoke(ctx)
            # `Output.show` has given them already, unless the command prints no page.
            show_notes(unused_notes())


def _with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Spread each dataclass parameter into its fields, so that shared options are declared once."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in own.items() if dataclasses.is_dataclass(p.annotation)
    }
    parameters = [p for name, p in own.items() if name not in groups]
    for group in groups.values():
        parameters += inspect.signature(group).parameters.values()

    @functools.wraps(command)
    def run(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{key: values.pop(key) for key in inspect.signature(group).parameters})
        with showing_progress():
            command(**values)

    signature = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in parameters])
    vars(run)["__signature__"] = signature
    run.__annotations__ = {name: p.annotation for name, p in signature.parameters.items()}
    return run


def build() -> typer.Typer:
    """The application, with every command in `commands`."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_stablepop)
    found = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in sorted(found, key=lambda name: (*_FIRST, name).index(name)):
        command = getattr(import_module(f"{commands.__name__}.{name}"), name)
        # Left to itself, the list of commands cuts each summary short.
        app.command(name, cls=_Command, short_help=command.__doc__.partition("\n")[0])(
            _with_option_groups(command)
        )
    return app

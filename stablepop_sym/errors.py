"""The package's errors. Each message names the value, the place and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class StablePopError(Exception):
    """Base of every error that the package raises on purpose."""


class InputError(StablePopError, ValueError):
    """The input is wrong, ambiguous or past a stated limit. The command exits with status 2."""


class DivergenceError(InputError):
    """An integral over all ages has no finite value at the rate asked for."""


class PrecisionError(StablePopError, ArithmeticError):
    """The digits asked for could not be confirmed. The command exits with status 1."""


class CheckError(StablePopError):
    """A proof, a count or a derivation failed its check. The command exits with status 1."""


class ConditionWarning(UserWarning):
    """A value was given although the population, or a value given with it, fails a condition of the formula."""


def brief(value: object, most: int = 100) -> str:
    """An expression for a message, without its middle if it is long."""
    text = str(value)
    return text if len(text) <= most else f"{text[: most * 2 // 3]} ... {text[-most // 4 :]}"


def unknown_name(what: str, name: str, known: Iterable[str], remedy: str = "") -> InputError:
    """The error for a misspelt name, with the nearest known one and the choices."""
    choices = list(known)
    near = get_close_matches(name, choices, n=1)
    guess = f" Did you mean '{near[0]}'?" if near else ""
    return InputError(
        f"Unknown {what} '{name}'.{guess} {remedy or 'Choose from: ' + ', '.join(choices) + '.'}"
    )

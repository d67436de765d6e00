"""Stated limits. Each is well above real use, and keeps a slip of the hand from exhausting the machine."""

from stablepop_sym.errors import InputError

DIGITS = 10_000
PAIRS = 5_000
SERIES_ORDER = 30
YEARS = 10_000
AGE_GROUPS = 2_000
EXPRESSION_CHARACTERS = 2_000
POWER = 200
#: Of a typed expression, once multiplied out.
DEGREE = 400
DECIMAL_EXPONENT = 1_000
#: Also once unpacked.
FILE_BYTES = 200 * 2**20
FILE_ROWS = 4_000_000
FILE_COLUMNS = 5_000
FILE_CELLS = 50_000_000


def within(what: str, value: object, least: int, most: int) -> int:
    """Return a whole number that lies in its range, or refuse it."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value.__index__() <= most:
        raise InputError(f"{what} is {value!r}. Give a whole number from {least} to {most:,}.")
    return int(value.__index__())

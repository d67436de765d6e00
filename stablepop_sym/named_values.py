"""NAME=VALUE, wherever a user writes it."""

import re

from stablepop_sym.errors import InputError


def name_and_value(text: object, complaint: str) -> tuple[str, str]:
    """The two sides, without their spaces. The sign in an age label such as >=65 is part of the name."""
    name, *value = re.split("(?<![<>])=", str(text), maxsplit=1)
    if not value:
        raise InputError(complaint)
    return name.strip(), value[0].strip()

"""Plain text for LaTeX that needs only amsmath and amssymb."""

import unicodedata

_TEXT = {
    **{character: "\\" + character for character in "&%#_{}"},
    # In text, a dollar sign needs a font that a small TeX installation lacks.
    "$": r"\ensuremath{\$}",
    **{
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "[": "{[}",
        "]": "{]}",
    },
    **{"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\dots{}", "`": "'", '"': "''"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ł": r"\l{}", "Ł": r"\L{}"},
}
_MATH = {
    **{
        "<": "<",
        ">": ">",
        "|": "|",
        "≤": r"\le",
        "≥": r"\ge",
        "≠": r"\ne",
        "≈": r"\approx",
        "±": r"\pm",
        "−": "-",
    },
    **{
        "×": r"\times",
        "·": r"\cdot",
        "∞": r"\infty",
        "→": r"\to",
        "∫": r"\int",
        "Σ": r"\Sigma",
        "′": "'",
        "√": r"\surd",
    },
    **{
        "φ": r"\varphi",
        "ε": r"\varepsilon",
        "λ": r"\lambda",
        "Δ": r"\Delta",
        "Ψ": r"\Psi",
        "Γ": r"\Gamma",
        "∂": r"\partial",
    },
    **{letter: "\\" + unicodedata.name(letter).split()[-1].lower() for letter in "αβγδζηθκμνξπρστυχψω"},
    **{small: f"{{}}_{{{usual}}}" for small, usual in zip("₀₁₂₃₄₅₆₇₈₉ₐₙₓᵢ", "0123456789anxi", strict=True)},
    **{small: f"{{}}^{{{usual}}}" for small, usual in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-", strict=True)},
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c\u0327", "`'^~=u.\"rvc", strict=True)
)


def escape(text: str) -> str:
    """Text that stays text, whatever it holds."""
    escaped = "".join(map(_character, text))
    return escaped.replace("--", "-{}-") if "--" in text else escaped


def _character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if character in _MATH:
        return rf"\ensuremath{{{_MATH[character]}}}"
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"(U+{ord(character):04X})"

"""What a heading, or the title of a file, says that a column holds."""

import re
import unicodedata
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from stablepop_sym.schedules.age_labels import folded

#: The columns of a plain table.
QUANTITIES = (
    *("age", "width", "lx", "Lx", "qx", "mx", "ax"),
    *("asfr", "maternity", "births", "population", "exposure", "deaths", "srb"),
)

#: Matched against the whole heading, without its case, spaces, punctuation and units.
_WORDS = {
    "age": r"x|(exact|start(ing)?|lower|mothers?|maternal)?ages?(group|grp|class|band|range)?s?"
    r"(start|x|(in)?years|ofmother|ofwomen)?|edad|alter|idade",
    "width": r"(age|interval|group)?width|age(grp|group)?span|ageint|ageintervaln",
    "lx": r"(numberof)?(survivors|surviving)|survivorship|numbersurviving(toagex)?",
    "Lx": r"(numberof)?personyears(lived.*)",
    "qx": r"probabilityof(dying|death).*|deathprobability",
    "mx": r"(agespecific|central)?(death|mortality)rates?|asdr|asmr",
    "asfr": r"asfr|(agespecific)?fertility(rates?)?",
    "maternity": r"maternity(rates?|function)?|daughters|fecundity",
    "births": r"(numberof|live)?births",
    "population": r"(midyear)?pop(ulation)?(size|count|start)?|persons|women",
    "exposure": r"exposures?(torisk)?",
    "deaths": r"(numberof)?deaths?",
    "srb": r"srb|sexratio(atbirth)?",
    "value": r"(obs)?value|rates?|counts?|number",
    "year": r"(calendar|reference)?years?|yr|period|time(period|label)?|referencedate|annee|jahr|ano",
    "sex": r"sex|gender|sexe|sexo|geschlecht",
    "place": r"country(name|orarea)?|location(name)?|place|area|geo|name|popname|region(subregioncountryorarea)?",
    "code": r"(country|location)code|locid|locationid",
    "indicator": r"indicator(name)?|variable|measure|quantity",
}
_HEADING = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _WORDS.items()))
#: mx, nMx, 5qx, l(x), L(x,n), q_x: the letter, and what comes before it.
_SYMBOL = re.compile(r"([n145]?)_?([a-z])(?:_?x|\s?[(\[]x(,\s?n)?[)\]])", re.IGNORECASE)
_UNITS = re.compile(r"\(.*?\)|\[.*?\]|(?<![a-z])per[ _]?1.*|\bin thousands")
_LETTERS = {"m": "mx", "q": "qx", "a": "ax", "f": "asfr", "b": "births", "k": "population"}

_SEXES = {
    "female": r"females?|f|w|wom[ae]n|girls|femmes|frauen|mujeres|weiblich",
    "male": r"males?|m|m[ae]n|boys|hommes|manner|hombres|mannlich",
    "both": r"both(sexes)?|total|t|b|all|persons",
}
_TITLES = {
    "asfr": r"fertility rate|age.specific fertility|\basfr\b",
    "mx": r"death rate|mortality rate|\bn?mx\b",
    "qx": r"probabilit\w+ of dying|\bn?qx\b",
    "lx": r"survivors",
    "exposure": r"exposure",
    "deaths": r"\bdeaths\b",
    "births": r"\bbirths\b",
    "population": r"\bpopulation\b(?! (division|prospects))",
}


def squeezed(text: str) -> str:
    """Only the letters and digits of folded text."""
    return re.sub(r"[\W_]", "", folded(text))


def symbol_in(heading: str) -> tuple[str, bool] | None:
    """The letter of a life-table symbol, as written, and whether the symbol is marked as that of an interval."""
    text = unicodedata.normalize("NFKC", heading).strip(" #*")
    # The symbol stands alone, or starts or ends a phrase: "mx (per 1000)", "Number of survivors l(x)".
    for word in (
        text,
        re.split(r"[ _](?=\(|-|per)", text, flags=re.I)[0],
        text.rpartition(" ")[2].removeprefix("("),
    ):
        for candidate in (word, word.removesuffix(")")):
            if match := _SYMBOL.fullmatch(candidate):
                return match[2], bool(match[1] or match[3])
    return None


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> str | None:
    """A name from `QUANTITIES`, or `value`, `year`, `sex`, `place`, `code` or `indicator`. None if it is unknown."""
    if len(heading) > 200:
        return None
    if symbol := symbol_in(heading):
        letter, of_interval = symbol
        if letter in "lL":
            return "Lx" if letter == "L" or of_interval else "lx"
        return _LETTERS.get(letter.lower())
    text = folded(heading)
    match = _HEADING.fullmatch(squeezed(text)) or _HEADING.fullmatch(squeezed(_UNITS.sub("", text)))
    name = match and match.lastgroup
    if name in ("asfr", "births") and of_daughters(text):
        return "maternity" if name == "asfr" else None
    return name


def meanings_of(headings: Sequence[str]) -> list[str | None]:
    """The meaning of each heading in the company of the others."""
    names = [meaning_of(heading) for heading in headings]
    letters = [(symbol_in(heading) or ("", False))[0] for heading in headings]
    if has_commutation_columns(headings):
        return [
            None if letter.lower() in ("m", "a") else name
            for name, letter in zip(names, letters, strict=True)
        ]
    # dx belongs to a life table and Dx to a population; nx counts a cohort and Nx a population.
    lower = {letter.lower() for letter in letters}
    is_life_table = bool({"lx", "Lx", "qx"} & set(names))
    counted = not is_life_table and ({"population", "exposure"} & set(names) or "n" in lower)
    for index, letter in enumerate(letters):
        if letter.lower() == "d" and (counted or (letter == "D" and not is_life_table)):
            names[index] = "deaths"
        elif letter == "N" or (letter == "n" and not is_life_table and lower & {"d", "b"}):
            names[index] = "population"
    return names


def has_commutation_columns(headings: Sequence[str]) -> bool:
    """Whether this is an actuary's table, where M(x) is no death rate and a(x) is the value of an annuity."""
    letters = [symbol[0].lower() for heading in headings if (symbol := symbol_in(heading))]
    return "12ax" in map(squeezed, headings) or ("n" in letters and max(map(letters.count, "da")) > 1)


def sex_of(text: str) -> str | None:
    """`female`, `male` or `both`, if the text is a word for one of them."""
    word = squeezed(text)
    return next((sex for sex, pattern in _SEXES.items() if re.fullmatch(pattern, word)), None)


def sexes_in_words(sex: str) -> str:
    """`females`, `males` or `both sexes`."""
    return "both sexes" if sex == "both" else f"{sex}s"


def sex_in_title(title: str) -> str | None:
    """The sex that a title names, if it names one only."""
    text = folded(title)
    female, male = re.search(r"\b(females?|women)\b", text), re.search(r"\b(males?|men)\b", text)
    if re.search(r"both sexes|sexes combined|\), ?total\b|total population", text) and not (female or male):
        return "both"
    return None if bool(female) == bool(male) else "female" if female else "male"


def quantity_in_title(title: str) -> str | None:
    """What a title says that the numbers are, for a file whose headings are ages, years or sexes."""
    text = folded(title)
    if re.search(r"percent|per cent|\bpasfr\b", text) and "fertility" in text:
        return "percentage"
    name = next((name for name, pattern in _TITLES.items() if re.search(pattern, text)), None)
    return "maternity" if name == "asfr" and of_daughters(text) else name


def of_daughters(text: str) -> bool:
    """Whether the text says that only girls are counted."""
    return bool(re.search(r"daughters|female births|girls", folded(text)))


def unit_in(text: str) -> Fraction | None:
    """The 1,000 of "per 1,000 women"."""
    words = {"‰": 1000, "per thousand": 1000, "per mille": 1000, "(%)": 100}
    text = folded(text).replace("_", " ")
    if match := re.search(r"per ?(10{0,2}(?:[,. ']?000){0,2})(?!\d)", text):
        return Fraction(re.sub(r"\D", "", match[1]))
    return next((Fraction(unit) for word, unit in words.items() if word in text), None)


def in_thousands(heading: str) -> bool:
    """Whether a count is headed as being in thousands."""
    return bool(re.search(r"thousands|\(\W?1?,?000s?\)", folded(heading)))

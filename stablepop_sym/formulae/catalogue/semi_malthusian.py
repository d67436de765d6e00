"""Chapter V: semi-Malthusian populations, whose age distribution stays the same while their mortality changes."""

from functools import partial

from sympy import exp, log

from stablepop_sym.formulae.catalogue.known_census import binding_age, r_ceiling
from stablepop_sym.formulae.catalogue.known_mortality import chapter_record
from stablepop_sym.formulae.glossary import function, symbol
from stablepop_sym.formulae.record import Erratum, equals
from stablepop_sym.formulae.symbols import C, N, a, b, over_fertile_ages, p, phi, r, t

current_rate = function("current_rate", "r", "r", "rate of growth at a time")
known_age = symbol("known_age", "a_0", "a₀", "age at which survivorship is known", positive=True)

_UNCHANGING = "the age distribution is constant and there is no migration"


_record = partial(chapter_record, "V")


FORMULAE = (
    _record(
        None,
        "semi-malthusian-balance",
        "How a cohort must thin out to leave the age distribution as it is",
        equals(C(a).diff(a) / C(a), p(a, t).diff(a) / p(a, t) - current_rate(t)),
        _UNCHANGING,
    ),
    _record(
        "V.1",
        "semi-malthusian-age-distribution",
        "An unchanging age distribution is Malthusian at every moment",
        equals(C(a), b * exp(-current_rate(t) * a) * p(a, t)),
        _UNCHANGING,
    ),
    _record(
        "V.2",
        "semi-malthusian-fertility",
        "Condition on fertility under an unchanging age distribution",
        equals(over_fertile_ages(C(a) * phi(a, t)), b),
        _UNCHANGING,
        kind="equation",
        erratum=Erratum("The lower limit is printed as a, the variable of integration, for u."),
    ),
    _record(
        "V.3",
        "semi-malthusian-ceiling",
        "The greatest rate of growth under an unchanging age distribution",
        equals(r_ceiling, -C(binding_age).diff(binding_age) / C(binding_age)),
        _UNCHANGING,
        "-C'/C is least at the age aₘ",
        erratum=Erratum(
            "The book's own example breaks it: Mexico is given r = 0.0269, and its ceiling is 0.0246."
        ),
    ),
    _record(
        "V.4",
        "share-at-known-age",
        "Survivorship to one age fixes the rate of growth",
        equals(C(known_age), b * exp(-current_rate(t) * known_age) * p(known_age)),
        _UNCHANGING,
        "p(a₀) is constant",
        erratum=Erratum(
            "The text concludes that r is not independent of time. The formula shows that it is."
        ),
    ),
    _record(
        None,
        "growth-from-survivorship",
        "Growth rate from the age distribution and survivorship to one age",
        equals(r, log(b * p(known_age) / C(known_age)) / known_age),
        _UNCHANGING,
        "p(a₀) is constant",
    ),
    _record(
        None,
        "growth-between-censuses",
        "Mean rate of growth between two censuses, t years apart",
        equals(r, log(N(t) / N(0)) / t),
        "there is no migration",
        "t > 0",
    ),
)

"""Chapter V: semi-Malthusian populations.

Their age distribution stays the same while their mortality changes.
"""

from sympy import exp, log

from stablepop_sym.formulae.catalogue.known_census import binding_age, r_ceiling
from stablepop_sym.formulae.checker import Line, suppose
from stablepop_sym.formulae.glossary import function, symbol
from stablepop_sym.formulae.record import BOOK, Erratum, equals
from stablepop_sym.formulae.subject import Subject
from stablepop_sym.formulae.symbols import C, N, a, b, over_fertile_ages, p, people, phi, r, t, x

current_rate = function("current_rate", "r", "r", "rate of growth at a time")
known_age = symbol("known_age", "a_0", "a₀", "age at which survivorship is known", positive=True)

_UNCHANGING = "the age distribution is constant and there is no migration"


FORMULAE = Subject(f"{BOOK}, chapter V", rank=100)

FORMULAE.state(
    "semi-malthusian-balance",
    "How a cohort must thin out to leave the age distribution as it is",
    equals(C(a).diff(a) / C(a), p(a, t).diff(a) / p(a, t) - current_rate(t)),
    _UNCHANGING,
)


@FORMULAE.derive("current-survivorship", "share-of-living", "current-growth")
def _(dying: Line, share: Line, growth: Line) -> Line:
    return (
        dying.divide(p(a, t))
        .substitute(share.solve(people(a, t)), "The numbers are N(t) C(a), and only N changes in time.")
        .substitute(
            growth.solve(N(t).diff(t)),
            "Write r(t) for its rate of growth.",
            C(a).diff(a) / C(a) + current_rate(t),
        )
    )


FORMULAE.state(
    "semi-malthusian-age-distribution",
    "An unchanging age distribution is Malthusian at every moment",
    equals(C(a), b * exp(-current_rate(t) * a) * p(a, t)),
    _UNCHANGING,
    number="V.1",
)


@FORMULAE.derive("semi-malthusian-balance", "current-radix", "II.3e")
def _(balance: Line, radix: Line, newborn: Line) -> Line:
    return (
        balance.rearrange(equals(C(a).diff(a) / C(a) - p(a, t).diff(a) / p(a, t), -current_rate(t)))
        .integrate((a, 0, a), over=x)
        .evaluate(antiderivative=log(C(x)) - log(p(x, t)))
        .evaluate("Integrate from birth to age a, at one time t.")
        .substitute([radix, newborn])
        .apply(exp)
        .solve(C(a), "Put in the values at birth, and take the exponential.")
    )


FORMULAE.state(
    "semi-malthusian-fertility",
    "Condition on fertility under an unchanging age distribution",
    equals(over_fertile_ages(C(a) * phi(a, t)), b),
    _UNCHANGING,
    number="V.2",
    kind="equation",
    erratum=Erratum("The lower limit is printed as a, the variable of integration, for u."),
)


@FORMULAE.derive("II.15")
def _(rate: Line) -> Line:
    return rate.reverse("It holds in any population. Here b = C(0) is constant, so it constrains fertility.")


FORMULAE.state(
    "semi-malthusian-ceiling",
    "The greatest rate of growth under an unchanging age distribution",
    equals(r_ceiling, -C(binding_age).diff(binding_age) / C(binding_age)),
    _UNCHANGING,
    "-C'/C is least at the age aₘ",
    number="V.3",
    erratum=Erratum(
        "The book's own example breaks it: Mexico is given r = 0.0269, and its ceiling is 0.0246."
    ),
)


@FORMULAE.derive("semi-malthusian-balance")
def _(balance: Line) -> Line:
    highest = suppose(current_rate(t), r_ceiling, "Raise the rate of growth as far as it will go.")
    level = suppose(
        p(binding_age, t).diff(binding_age),
        0,
        "Survivorship cannot rise, and is level first where -C'/C is least.",
    )
    return balance.at({a: binding_age}).substitute([highest, level]).solve(r_ceiling, "Take that age.")


FORMULAE.state(
    "share-at-known-age",
    "Survivorship to one age fixes the rate of growth",
    equals(C(known_age), b * exp(-current_rate(t) * known_age) * p(known_age)),
    _UNCHANGING,
    "p(a₀) is constant",
    number="V.4",
    erratum=Erratum("The text concludes that r is not independent of time. The formula shows that it is."),
)


@FORMULAE.derive("V.1")
def _(distribution: Line) -> Line:
    known = suppose(p(known_age, t), p(known_age), "Survivorship to one age is constant.")
    return distribution.at({a: known_age}).substitute(known, "Take that age.")


FORMULAE.state(
    "growth-from-survivorship",
    "Growth rate from the age distribution and survivorship to one age",
    equals(r, log(b * p(known_age) / C(known_age)) / known_age),
    _UNCHANGING,
    "p(a₀) is constant",
)


@FORMULAE.derive("V.4")
def _(share: Line) -> Line:
    solved = share.apply(log, "Take logarithms.").solve(current_rate(t), "Nothing else depends on time.")
    return solved.substitute(suppose(current_rate(t), r, "Write r for this constant."), "Put it in.")


FORMULAE.state(
    "growth-between-censuses",
    "Mean rate of growth between two censuses, t years apart",
    equals(r, log(N(t) / N(0)) / t),
    "there is no migration",
    "t > 0",
)


@FORMULAE.derive("exponential-growth")
def _(growth: Line) -> Line:
    return growth.apply(log, "Take logarithms.").solve(r, "Solve for r.")


FORMULAE.state(
    "current-growth",
    "Rate of growth at a time",
    equals(current_rate(t), N(t).diff(t) / N(t)),
    kind="definition",
)
FORMULAE.state(
    "current-radix", "A period's survivorship is counted from birth", equals(p(0, t), 1), kind="definition"
)
FORMULAE.state(
    "current-survivorship",
    "A period's survivorship falls at the rate at which the cohorts are then dying",
    equals(p(a, t).diff(a), p(a, t) * (people(a, t).diff(a) + people(a, t).diff(t)) / people(a, t)),
    "there is no migration",
    kind="definition",
)

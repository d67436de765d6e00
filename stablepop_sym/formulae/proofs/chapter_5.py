"""Chapter V: an age distribution that stays the same while mortality changes."""

from sympy import exp, log

from stablepop_sym.formulae.catalogue.known_census import binding_age, r_ceiling
from stablepop_sym.formulae.catalogue.malthusian import people
from stablepop_sym.formulae.catalogue.semi_malthusian import current_rate, known_age
from stablepop_sym.formulae.checker import Line, derives, suppose
from stablepop_sym.formulae.record import equals
from stablepop_sym.formulae.symbols import C, N, a, p, r, t, x


@derives("semi-malthusian-balance", "current-survivorship", "share-of-living", "current-growth")
def semi_malthusian_balance(dying: Line, share: Line, growth: Line) -> Line:
    return (
        dying.divide(p(a, t))
        .substitute(share.solve(people(a, t)), "The numbers are N(t) C(a), and only N changes in time.")
        .substitute(
            growth.solve(N(t).diff(t)),
            "Write r(t) for its rate of growth.",
            C(a).diff(a) / C(a) + current_rate(t),
        )
    )


@derives("V.1", "semi-malthusian-balance", "current-radix", "II.3e")
def semi_malthusian_age_distribution(balance: Line, radix: Line, newborn: Line) -> Line:
    return (
        balance.rearrange(equals(C(a).diff(a) / C(a) - p(a, t).diff(a) / p(a, t), -current_rate(t)))
        .integrate((a, 0, a), over=x)
        .evaluate(antiderivative=log(C(x)) - log(p(x, t)))
        .evaluate("Integrate from birth to age a, at one time t.")
        .substitute([radix, newborn])
        .apply(exp)
        .solve(C(a), "Put in the values at birth, and take the exponential.")
    )


@derives("V.2", "II.15")
def semi_malthusian_fertility(rate: Line) -> Line:
    return rate.reverse("It holds in any population. Here b = C(0) is constant, so it constrains fertility.")


@derives("V.3", "semi-malthusian-balance")
def semi_malthusian_ceiling(balance: Line) -> Line:
    highest = suppose(current_rate(t), r_ceiling, "Raise the rate of growth as far as it will go.")
    level = suppose(
        p(binding_age, t).diff(binding_age),
        0,
        "Survivorship cannot rise, and is level first where -C'/C is least.",
    )
    return balance.at({a: binding_age}).substitute([highest, level]).solve(r_ceiling, "Take that age.")


@derives("V.4", "V.1")
def share_at_known_age(distribution: Line) -> Line:
    known = suppose(p(known_age, t), p(known_age), "Survivorship to one age is constant.")
    return distribution.at({a: known_age}).substitute(known, "Take that age.")


@derives("growth-from-survivorship", "V.4")
def growth_from_survivorship(share: Line) -> Line:
    solved = share.apply(log, "Take logarithms.").solve(current_rate(t), "Nothing else depends on time.")
    return solved.substitute(suppose(current_rate(t), r, "Write r for this constant."), "Put it in.")


@derives("growth-between-censuses", "exponential-growth")
def growth_between_censuses(growth: Line) -> Line:
    return growth.apply(log, "Take logarithms.").solve(r, "Solve for r.")

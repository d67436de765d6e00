"""Chapter I: from the counts of people, births and deaths to exponential growth, for one sex and for two."""

from sympy import exp

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.malthusian import girls_born, people
from stablepop_sym.formulae.checker import Line, derives, suppose
from stablepop_sym.formulae.record import equals
from stablepop_sym.formulae.symbols import B, D, N, a, b, d, m, omega, p, p_f, p_m, r, t, x

_LIFE = (a, 0, omega)
_GROWING = "Births grow at the rate r, and their number at time t cancels."


@derives("total-share", "share-of-living", "population-size")
def total_share(share: Line, size: Line) -> Line:
    return share.integrate(_LIFE, "Add over all ages.").substitute(size.reverse(), "The integral is N(t).")


@derives("total-share-of-deaths", "share-of-deaths", "yearly-deaths")
def total_share_of_deaths(share: Line, total: Line) -> Line:
    return share.integrate(_LIFE, "Add over all ages.").substitute(total.reverse(), "The integral is D(t).")


@derives("death-rate-from-mortality", "crude-death-rate", "yearly-deaths", "share-of-living")
def death_rate_from_mortality(rate: Line, total: Line, share: Line) -> Line:
    counted = rate.substitute(total, "Write out the deaths.")
    return counted.substitute(
        share.solve(people(a, t)), "Write the numbers as shares of N(t), which cancels."
    )


@derives(
    "balance",
    "population-size",
    "cohort-survival",
    "radix",
    "limit-of-life",
    "yearly-deaths",
    "force-of-mortality",
)
def balance(size: Line, cohort: Line, radix: Line, limit: Line, total: Line, force: Line) -> Line:
    change = (
        size.substitute(cohort, "Count the living as survivors of past births.")
        .differentiate(t, "Differentiate under the integral.")
        .by_parts(p(a), -B(t - a), "Integrate by parts.")
        .substitute([radix, limit], "Put in the two ends of survivorship.")
    )
    dying = total.substitute([cohort, force], "Write the deaths by the slope of survivorship.")
    return change.add(dying).solve(N(t).diff(t), "The integral that is left is -D(t).", B(t) - D(t))


@derives("exponential-growth", "growth-rate")
def exponential_growth(rate: Line) -> Line:
    return (
        rate.multiply(N(t))
        .subtract(N(t).diff(t))
        .multiply(-exp(-r * t))
        .rearrange(
            equals((N(t).diff(t) - r * N(t)) * exp(-r * t), 0),
            "Clear the fraction, and multiply by exp(-rt).",
        )
        .integrate((t, 0, t), over=x)
        .evaluate(
            "The left side is a derivative, as r is constant. Integrate from 0 to t.",
            antiderivative=N(x) * exp(-r * x),
        )
        .solve(N(t), "Solve for N(t).")
    )


@derives("exponential-deaths", "crude-death-rate", "exponential-growth")
def exponential_deaths(rate: Line, growth: Line) -> Line:
    return rate.solve(D(t)).substitute(growth, "The death rate is constant.")


@derives("female-age-distribution", "share-of-females", "births-of-girls", "II.5a")
def female_age_distribution(share: Line, girls: Line, births: Line) -> Line:
    return share.substitute([girls, births], _GROWING)


@derives("male-age-distribution", "share-of-males", "births-of-boys", "births-of-girls", "II.5a")
def male_age_distribution(share: Line, boys: Line, girls: Line, births: Line) -> Line:
    return share.substitute([boys, girls, births], _GROWING)


@derives("female-birth-rate", "crude-female-birth-rate", "births-of-girls", "II.5a")
def female_birth_rate(rate: Line, girls: Line, births: Line) -> Line:
    return rate.substitute([girls, births], _GROWING)


@derives("male-birth-rate", "crude-male-birth-rate", "births-of-boys", "births-of-girls", "II.5a")
def male_birth_rate(rate: Line, boys: Line, girls: Line, births: Line) -> Line:
    return rate.substitute([boys, girls, births], _GROWING)


@derives("I.1", "girls-to-mothers", "births-of-girls", "II.5a")
def female_fertility_condition(mothers: Line, girls: Line, births: Line) -> Line:
    return mothers.divide(girls_born(t)).reverse().substitute([girls, births], _GROWING)


@derives("both-sex-birth-rate", "II.1", "both-sex-survivorship", "female-birth-rate", "male-birth-rate")
def both_sex_birth_rate(rate: Line, survivorship: Line, female: Line, male: Line) -> Line:
    women, men = (s.over_life(exp(-r * a) * each(a)) for each in (p_f, p_m))
    split = rate.substitute(survivorship, "Take the two sexes apart.", (1 + m) / (women + m * men))
    return split.substitute(
        [female.solve(women), male.solve(men)], "Each integral is the inverse of a birth rate."
    )


@derives("given-birth-rate", "II.1")
def given_birth_rate(rate: Line) -> Line:
    return rate.substitute(suppose(b, s.b0, "The birth rate is given."), "Put it in.")


@derives("given-death-rate", "II.1", "II.2")
def given_death_rate(rate: Line, balance: Line) -> Line:
    given = balance.substitute(suppose(d, s.d0, "The death rate is given.")).solve(b, "So the birth rate is:")
    return rate.substitute(given, "Put it in.")

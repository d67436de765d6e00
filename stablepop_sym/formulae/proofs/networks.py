"""Chapters VII and VIII: the networks of model stable populations, and estimates from them."""

from sympy import Symbol, exp

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import networks as n
from stablepop_sym.formulae.catalogue.age_groups import GROUPS, group_start
from stablepop_sym.formulae.checker import Line, derives, start, suppose
from stablepop_sym.formulae.symbols import N, a, i, p, p_f, phi, r, t


def _of_women(lotka: Line) -> Line:
    return lotka.substitute(suppose(p(a), p_f(a), "Lotka's equation counts women."))


@derives("network-gross-rate", "II.14", "gross-reproduction-rate")
def gross_rate(lotka: Line, gross: Line) -> Line:
    scale = Symbol("k", positive=True)
    fertility = suppose(phi(a), scale * n.pattern(a), "Fertility is a multiple of its pattern.")
    found = _of_women(lotka).substitute(fertility).solve(scale, "Lotka's equation fixes the multiple.")
    return gross.substitute([fertility, found], "Put it into the gross reproduction rate.")


@derives(
    "gross-rate-from-births",
    *(
        "girls-to-mothers",
        "share-of-women-in-group",
        "fertility-share",
        "births-of-girls",
        "crude-birth-rate",
    ),
)
def gross_rate_from_births(births: Line, women: Line, share: Line, girls: Line, rate: Line) -> Line:
    first = suppose(s.u, group_start[1], "The first group starts at the first age of childbearing.")
    last = suppose(s.v, group_start[s.n_groups + 1], "The last group ends at the last age of childbearing.")
    now = suppose(phi(a, t), phi(a), "Write φ(a) for fertility at the time of the census.")
    return (
        births.substitute([first, last, now])
        .partition(group_start[i], GROUPS, "Integrate group by group.")
        .level({phi(a): s.f[i]}, "Fertility is constant within each group.")
        .substitute(women.multiply(N(t)).reverse(), "Each integral is the women of a group.")
        .substitute(share.solve(s.f[i]), "Write fertility by its total and its shares.")
        .substitute([girls, rate.solve(s.B(t))], "Write the births of girls by the birth rate.", side="left")
        .solve(s.GRR, "Solve for the gross reproduction rate.")
    )


@derives("living-between-ages", "group-share", "II.3b")
def living_between_ages(share: Line, distribution: Line) -> Line:
    return share.substitute(distribution, "Write out the age distribution.")


@derives("deaths-between-ages", "group-deaths", "II.8")
def deaths_between_ages(share: Line, distribution: Line) -> Line:
    return share.substitute(distribution, "Write out the distribution of deaths.")


@derives("death-rate-between-ages", "group-death-rate", "II.6b", "group-deaths")
def death_rate_between_ages(rate: Line, force: Line, share: Line) -> Line:
    dying = rate.substitute(force, "Write the force of mortality by the deaths; C(a) cancels.")
    return dying.substitute(share.reverse(), "The integral is the group's share of deaths.")


def _counts(growth: Line) -> Line:
    first = suppose(N(0), n.first_count, "The first census is at time 0.")
    second = suppose(N(n.years_apart), n.second_count, "The second is n years later.")
    return growth.at({t: n.years_apart}).substitute([first, second], "The population grows exponentially.")


def _over_the_mean(change: Symbol, rate: Symbol, second: Line) -> Line:
    quotient = start(2 * change / (n.years_apart * (n.first_count + n.second_count)))
    return (
        quotient.substitute(second, "Write the second count by the first.", side="right")
        .series(rate, 2, "Expand; the square drops out.", side="right")
        .reverse()
    )


@derives("growth-between-censuses-linear", "exponential-growth")
def growth_over_the_mean(growth: Line) -> Line:
    return _over_the_mean(n.second_count - n.first_count, r, _counts(growth))


@derives("death-rate-between-censuses")
def death_rate_between_censuses() -> Line:
    left = n.first_count * exp(-n.rate_above * n.years_apart)
    cohort = suppose(n.second_count, left, "The cohort dies at a steady rate.")
    return _over_the_mean(n.first_count - n.second_count, n.rate_above, cohort)


@derives("old-deaths-corrected", "old-deaths-registered")
def old_deaths_corrected(registered: Line) -> Line:
    return registered.solve(n.old_deaths, "Solve for the true share.")

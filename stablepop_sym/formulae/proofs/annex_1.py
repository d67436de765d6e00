"""Annex I: the stable equivalent of an initial population, its sums by age group, and the envelopes."""

from sympy import Function, exp, fraction

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import stable_equivalent as annex
from stablepop_sym.formulae.catalogue.stable_equivalent import G, K, over_young_ages, t_contact
from stablepop_sym.formulae.checker import Line, derives, start, suppose
from stablepop_sym.formulae.proofs.chapter_3 import weighted
from stablepop_sym.formulae.symbols import C, D, N, a, i, p, r, rho, t, v

_GROUPS = (i, 1, s.n_groups)
_PAST_BIRTHS = Function("w")
_SHARES = "Each integral is the share of g in a group."
_J = s.over_life(exp(-r * a) * p(a))


def _intrinsic() -> Line:
    return suppose(rho, r, "The annex writes r for the intrinsic rate.")


def _stationary() -> Line:
    return suppose(r, 0, "R₀ is 1, so the limit is stationary.")


@derives("g-at-birth", "daughters-to-come", "no-early-births", "II.14")
def g_at_birth(to_come: Line, ages: Line, lotka: Line) -> Line:
    fertile = to_come.at({a: 0}).substitute(weighted(ages, exp(-r * a) * p(a)), "At birth all are to come.")
    return fertile.substitute(lotka, "This is Lotka's integral.")


@derives("area-under-g", "daughters-to-come", "no-early-births")
def area_under_g(to_come: Line, ages: Line) -> Line:
    return (
        to_come.integrate((a, 0, v), "Add over all ages.")
        .swap_integrals("Change the order of the integrals.", side="right")
        .evaluate("A birth at age x is still to come for x years.", side="right")
        .substitute(weighted(ages, a * exp(-r * a) * p(a)), "Ages below u add nothing.", side="right")
    )


@derives("A.I.1", "A.I.2", "A.I.3", "progeny-constant")
def progeny_of_initial_women(size: Line, distribution: Line, constant: Line) -> Line:
    return size.substitute(distribution, "Write out G.").substitute(
        constant.solve(_J), "The constant factor is Q."
    )


@derives("A.I.2", "III.5")
def stable_equivalent_population(size: Line) -> Line:
    return size.substitute(_intrinsic(), "Put it in.")


@derives("A.I.4", "A.I.2", "II.3b")
def from_age_distribution(size: Line, distribution: Line) -> Line:
    by_shares = start(exp(r * t) * over_young_ages(K(a) * G(a) / C(a)))
    written_out = by_shares.substitute(distribution, "Write out the stable age distribution.", side="right")
    return size.subtract(written_out).solve(N(t), "That is N(t).")


@derives("A.I.5", "A.I.2", "life-expectancy")
def stationary_equivalent_population(size: Line, expectancy: Line) -> Line:
    return size.substitute(_stationary(), "Put it in.").substitute(
        expectancy.reverse(), "The first integral is life expectancy."
    )


@derives("A.I.6", "A.I.4")
def stationary_from_age_distribution(size: Line) -> Line:
    return size.substitute(_stationary(), "Put it in.")


@derives("A.I.7", "III.4", "stable-births-coefficient")
def stable_equivalent_births(births: Line, coefficient: Line) -> Line:
    return births.substitute([coefficient, _intrinsic()], "Write out A₁.")


def _increase() -> Line:
    return suppose(N(t).diff(t), annex.increase(t), "This is the name of the yearly growth.")


@derives("A.I.8", "A.I.2")
def stable_equivalent_growth(size: Line) -> Line:
    return size.differentiate(t, "Differentiate in time.").substitute(_increase(), "Put it in.")


@derives("A.I.9", "balance")
def stable_equivalent_deaths(balance: Line) -> Line:
    return balance.substitute(_increase()).solve(D(t), "Solve for the deaths.")


@derives("stable-equivalent-male-births", "male-births", "A.I.7")
def stable_equivalent_male_births(boys: Line, births: Line) -> Line:
    return boys.substitute(births, "Write out the female births.")


@derives("stable-equivalent-males", "male-population", "stable-equivalent-male-births")
def stable_equivalent_males(size: Line, births: Line) -> Line:
    return size.substitute(births, "Write out the male births.")


def _split(line: Line) -> Line:
    last = suppose(v, 5 * s.n_groups, "Groups of five years cover the ages from 0 to v.")
    return line.substitute(last).partition(5 * i - 5, _GROUPS, "Integrate group by group.")


def _gross_by_groups(line: Line, share: Line) -> Line:
    level = _split(line).level({K(a): annex.K_group[i] / 5}, "The women of a group are spread evenly.")
    return level.substitute(share.reverse(), _SHARES)


def _past_births(line: Line) -> Line:
    ratio = suppose(
        K(a), _PAST_BIRTHS(a) * p(a), "Write w for K/p, the births that the women aged a came from."
    )
    return _split(line.substitute(ratio))


def _net_by_groups(split: Line, share: Line) -> Line:
    level = split.level(
        {_PAST_BIRTHS(a): annex.K_group[i] / s.L[i]}, "Within a group they were the same each year."
    )
    return level.substitute(share.reverse(), _SHARES)


@derives("A.I.15", "A.I.11", "share-of-g")
def gross_population_by_groups(size: Line, share: Line) -> Line:
    return _gross_by_groups(size, share)


@derives("A.I.16", "A.I.12", "share-of-g")
def gross_reduced_by_groups(size: Line, share: Line) -> Line:
    return _gross_by_groups(size, share)


@derives("A.I.17", "A.I.13", "share-of-g")
def net_population_by_groups(size: Line, share: Line) -> Line:
    return _net_by_groups(_past_births(size), share)


@derives("A.I.18", "A.I.14", "share-of-g")
def net_reduced_by_groups(size: Line, share: Line) -> Line:
    return _net_by_groups(_past_births(size), share)


@derives("fixed-g-births", "reduced-total", "share-of-g")
def fixed_g_births(total: Line, share: Line) -> Line:
    middle = _past_births(total).series(
        a, 0, "In each group, take the exponential at the middle age.", point=s.middle[i], of=exp(r * a)
    )
    return _net_by_groups(middle, share)


def _at_one_age(line: Line) -> Line:
    return line.series(
        a, 0, "Survivorship changes little over these ages; take it at one.", point=annex.age_x, of=p(a)
    )


@derives("gross-to-net-population", "A.I.13", "A.I.11")
def gross_to_net_population(net: Line, gross: Line) -> Line:
    weighted_women = gross.solve(over_young_ages(K(a) * G(a)))
    return _at_one_age(net).substitute(weighted_women, "The integral is that of the gross population.")


@derives("gross-to-net-time", "net-stationary-time", "reduced-mean-age", "gross-stationary-time")
def gross_to_net_time(net: Line, age: Line, gross: Line) -> Line:
    level = _at_one_age(net.substitute(age, "Write out γ at r = 0."))
    return level.subtract(gross).solve(annex.t_net, "It cancels, which leaves the ratio in the gross time.")


def _contact(line: Line) -> Line:
    """The time at which a line, one for each r, touches the envelope of them all."""
    family = line.left.func(t, r)
    slope = line.vary(r, {line.left: family}, "There is one line for each growth rate.").differentiate(r)
    touching = slope.at({t: t_contact}, "Differentiate in r.")
    flat = suppose(touching.left, 0, "At the envelope, the lines of neighbouring rates meet.")
    return touching.substitute(flat).solve(t_contact, "Solve for the time.")


def _by_means(contact: Line, *means: Line) -> Line:
    """Each mean age is a ratio of two integrals, so it replaces the one above the line."""
    moments = [mean.solve(fraction(mean.right)[0]) for mean in means]
    return contact.substitute(moments, "The ratios of the integrals are mean ages.")


@derives("population-envelope-time", "A.I.2", "mean-age", "reduced-mean-age")
def population_envelope_time(size: Line, living: Line, reduced: Line) -> Line:
    return _by_means(_contact(size), living, reduced)


@derives("population-envelope-exact-time", "A.I.2", "reduced-total", "mean-age")
def population_envelope_exact_time(size: Line, total: Line, living: Line) -> Line:
    named = size.substitute(total.reverse(), "Keep Π as a function of r, whatever G does.")
    return _by_means(_contact(named), living)


@derives("population-envelope", "A.I.2", "population-per-birth", "reduced-total")
def population_envelope(size: Line, per_birth: Line, total: Line) -> Line:
    named = suppose(
        N(t_contact), annex.N_contact, "This is the name of the population at the time of contact."
    )
    return size.at({t: t_contact}).substitute(
        [named, per_birth.reverse(), total.reverse()], "Name the two integrals."
    )


@derives("births-envelope-time", "A.I.7", "reduced-mean-age")
def births_envelope_time(births: Line, reduced: Line) -> Line:
    return _by_means(_contact(births), reduced)


@derives("growth-envelope-time", "A.I.8", "mean-age", "reduced-mean-age")
def growth_envelope_time(growth: Line, living: Line, reduced: Line) -> Line:
    return _by_means(_contact(growth), living, reduced)


@derives(
    "deaths-envelope-time",
    "yearly-deaths",
    "cohort-survival",
    "A.I.7",
    "mean-age-at-death",
    "II.8",
    "reduced-mean-age",
)
def deaths_envelope_time(
    total: Line, cohort: Line, births: Line, dying: Line, distribution: Line, reduced: Line
) -> Line:
    line = total.substitute([cohort, births], "The dying are survivors of births that grow at the rate r.")
    line = line.rearrange(exp(r * t) * annex.REDUCED * s.over_life(exp(-r * a) * p(a) * s.q(a)))
    mean = dying.substitute(distribution, "Write out the ages at death.")
    return _by_means(_contact(line), mean, reduced)


@derives("maximum-rate-equation", "II.14")
def maximum_rate_equation(lotka: Line) -> Line:
    return lotka.substitute(
        suppose(p(a), 1, "Nobody dies before the last age of childbearing."), "Put it in."
    )

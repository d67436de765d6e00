"""`estimate`: from whatever is known to every method that it allows."""

from collections.abc import Sequence

from stablepop_sym.errors import InputError
from stablepop_sym.estimation import counts
from stablepop_sym.estimation.fitting import BEST_FIT, POOR_FIT, best_fit, check_census
from stablepop_sym.estimation.matching import GIVEN, OLD_DEATHS, gains, match
from stablepop_sym.estimation.network.curves import GROSS_RATES
from stablepop_sym.estimation.network.indices import INDICES
from stablepop_sym.estimation.network.populations import Network, listed
from stablepop_sym.estimation.results import CensusCheck, Estimate, Finding, Gain, Known
from stablepop_sym.io.specs import checked_sex
from stablepop_sym.models.life_tables import chosen_level, series_named
from stablepop_sym.numeric.exact import Number, plain
from stablepop_sym.numeric.precision import Real
from stablepop_sym.population.given import Facts, parse_facts
from stablepop_sym.schedules.base import SEX_RATIO, AgeDistribution, Fertility
from stablepop_sym.schedules.readings import Reading
from stablepop_sym.schedules.tables import CountTable

_CHILDREN, _OLD, _CHILD_DEATHS = "population:5-14/5+", "population:60+/5+", "deaths:5-14/5+"
_OF_MORTALITY = ("death-rate", "deaths", "life-expectancy", "level", "survivorship", "infant-mortality")
_DEATHS_MISLEAD = (
    "Ages at death are misreported and unevenly registered, so the level of mortality that they give is unreliable; "
    "its change between two dates is much safer."
)

Tables = AgeDistribution | Sequence[AgeDistribution]


def estimate(
    given: Facts = (),
    *,
    population: Tables = (),
    dates: Sequence[Number] = (),
    migrants: Number | Sequence[Number] = (),
    deaths: Tables = (),
    births: Number = None,
    sex: str = "both",
    series: str = "intermediate",
    pattern: str | Fertility | None = None,
    sex_ratio: Number = SEX_RATIO,
    reading: str = "smooth",
    digits: int = 15,
) -> Estimate:
    """Fertility and mortality from incomplete data, by finding the model stable populations that agree with them.

    `given` holds indices such as `population:0-14=0.425`, `growth-rate=0.022..0.023` or `deaths:60+/5+=0.3`. Two
    values give every solution, of which there may be none or several; intervals give intervals. `population` is one
    census or several, with their `dates` and the net `migrants` to take out of them; `deaths` is one table of
    registered deaths or several; `births` is the number in the year of the last census. `sex` says whom the tables
    and the indices by age count. `series` is `intermediate`, `upward`, `downward` or `all`; see `Network` for `pattern`.

    The method is that of chapters VII and VIII. It fails where the population is not closed, where fertility has been
    changing, or where mortality is unlike that of the model life tables, which date from the 1950s.

    >>> (found,) = estimate({"population:0-14": 0.425, "growth-rate": 0.0226}, digits=4).solutions
    >>> found.life_expectancy, found.gross_reproduction_rate
    (41.49, 2.905)
    """
    networks = [
        Network(x, pattern, sex_ratio=sex_ratio, reading=reading, digits=digits) for x in series_named(series)
    ]
    known = [Known(x.index, x.low, x.high, checked_sex(sex)) for x in parse_facts(given, INDICES)]
    _check_reach(known, networks)
    data = _Evidence(known, _tables(population, "population"), _tables(deaths, "deaths"), checked_sex(sex))
    data.compare_censuses(listed(dates), listed(migrants), networks[0].curves.reading)
    from_births = (
        None
        if births is None
        else Real(counts.gross_rate_from_births(data.women(), births, networks[0]), digits)
    )
    methods = data.methods()
    findings = [
        best_fit(network, data.censuses, indices, sex)
        if method == BEST_FIT
        else match(network, indices, method)
        for method, indices in methods.items()
        for network in networks
    ]
    checks = data.checks(findings[: len(networks)])
    notes = [*data.notes, *networks[0].notes]
    for finding in findings:
        place = [finding.method] * (len(methods) > 1) + [finding.series] * (len(networks) > 1)
        notes += [f"{', '.join(place)}: {note}" if place else note for note in finding.notes]
    return Estimate(
        findings[0].method,
        tuple(findings),
        checks,
        data.gains(networks),
        from_births,
        tuple(dict.fromkeys(notes)),
    )


def _tables(tables: Tables, name: str) -> list[CountTable]:
    for table in (found := listed(tables)):
        if not isinstance(table, CountTable):
            raise InputError(
                f"The {name} is {getattr(table, 'label', repr(table)[:60])}, which is not a table of counts by age. "
                "Give a file with age groups; in Python, read it with age_distribution(...)."
            )
    return found


def _check_reach(known: Sequence[Known], networks: Sequence[Network]) -> None:
    """Refuse a level, an e₀ or an R' that no network has, rather than report that nothing was found."""
    for x in known:
        if max(-x.low, x.high) > 10**9:
            raise InputError(f"The value of {x.index} is far beyond any population's. Give one below 1e9.")
        if x.index.name == "gross-reproduction-rate" and (x.high < GROSS_RATES[0] or x.low > GROSS_RATES[1]):
            raise InputError(
                f"{x} is beyond the networks. Give one from {' to '.join(map(plain, GROSS_RATES))}."
            )
        if x.index.name in ("level", "life-expectancy") and not x.is_interval and len(networks) == 1:
            level, e0 = (x.value, None) if x.index.name == "level" else (None, x.value)
            chosen_level(networks[0].series, level, e0, networks[0].sex_ratio)


class _Evidence:
    """What is known, and the methods that it allows."""

    def __init__(
        self, known: list[Known], censuses: list[CountTable], deaths: list[CountTable], sex: str
    ) -> None:
        self.known, self.censuses, self.deaths, self.sex = known, censuses, deaths, sex
        self.notes = [note for table in (*censuses, *deaths) for note in table.notes]
        self.children = counts.measured(censuses, _CHILDREN, sex) if censuses else None
        self.cohort: Known | None = None

    def compare_censuses(self, dates: list[Number], migrants: list[Number], reading: Reading) -> None:
        """Add the growth and the death rate between the first census and the last."""
        has_growth = any(x.index.name == "growth-rate" for x in self.known)
        if not dates:
            if migrants:
                raise InputError(
                    "Migrants bear only on growth between censuses. Give two censuses with their dates."
                )
            if len(self.censuses) > 1 and not has_growth:
                self.notes.append("The censuses have no dates, so only their mean age distribution is used.")
            return
        years = counts.years_between(self.censuses, dates)
        counts.check_counts(self.censuses)
        natives = counts.closed(self.censuses, migrants)
        growth = counts.growth_between(natives, years)
        if has_growth:
            self.notes.append(
                f"The growth rate that is given takes the place of the censuses' own, {float(growth.value):.4g}."
            )
        else:
            self.known.append(growth)
        if migrants:
            self.notes.append(
                "The migrants are taken to have the ages of the whole population. If they are mostly adults, survival "
                "between the censuses is overstated; censuses of the native-born avoid that."
            )
        self.cohort = counts.death_rate_between(natives, years, reading, self.sex)

    def women(self) -> CountTable:
        if not self.censuses or self.sex != "female":
            raise InputError(
                "Births give R' only with a census of women. Give one, and say that its sex is female."
            )
        return self.censuses[-1]

    def methods(self) -> dict[str, list[Known]]:
        """The indices that each method uses, with the leading method first."""
        known, children = self.known, self.children
        fixed = sum(not x.is_interval for x in known) >= 2
        methods: dict[str, list[Known]] = {}
        if self.censuses and not fixed:
            methods[BEST_FIT] = known
            if children and known and all(x.index != children.index for x in known):
                methods["share of children"] = [children, *known]
            elif children and (old := counts.measured(self.censuses, _OLD, self.sex)):
                methods["age structure"] = [children, old]
        elif fixed or not self.deaths:
            _check_enough(known)
            methods[GIVEN] = known
            if self.censuses:
                self.notes.append(
                    "Two values fix the population, so the age distribution is only compared with it."
                )
        if children and self.cohort:
            methods["survival between censuses"] = [children, self.cohort]
        for number, table in enumerate(self.deaths, 1):
            name = f"deaths in {table.label}" if len(self.deaths) > 1 else "deaths"
            partners = self._fertility() or [self._of_deaths(table, _CHILD_DEATHS)]
            name = f"{name} ({number})" if name in methods else name
            methods[name] = [self._of_deaths(table, OLD_DEATHS), *partners]
            self.notes.append(_DEATHS_MISLEAD)
        return methods

    def _fertility(self) -> list[Known]:
        """What fixes fertility, for ages at death to be read against."""
        rates = [x for x in self.known if x.index.name == "gross-reproduction-rate"]
        if rates and self.censuses:
            return rates
        if self.children:
            return [self.children]
        return self.known if sum(not x.is_interval for x in self.known) < 2 else rates or self.known[:1]

    def _of_deaths(self, table: CountTable, name: str) -> Known:
        found = counts.measured([table], name, self.sex)
        if found is None:
            raise InputError(
                f"{table.label} cannot give {name}: it needs deaths at 5 and over, with groups that start at those ages. "
                "Give finer groups, or give other shares as indices, as in deaths:65+/5+=0.25."
            )
        return found

    def checks(self, leading: Sequence[Finding]) -> tuple[CensusCheck, ...]:
        """Each census beside each leading solution."""
        checks = tuple(
            check_census(census, counts.fitted_groups(self.censuses), solution, self.sex)
            for finding in leading
            for solution in finding.solutions
            for census in self.censuses
        )
        each = len(self.censuses)
        worst = [
            max(checks[k : k + each], key=lambda x: x.dissimilarity) for k in range(0, len(checks), each or 1)
        ]
        closest = min(worst, key=lambda x: x.dissimilarity, default=None)
        if closest and closest.dissimilarity > POOR_FIT:
            self.notes.append(
                f"The fit is poor: {float(closest.dissimilarity):.1%} of {closest.label} are in the wrong age group. Ages "
                "are misreported, or the population is far from stable, and then these estimates do not hold."
            )
        if checks and all(x.gross_reproduction_rate < 2 for finding in leading for x in finding.solutions):
            self.notes.append(
                "R' is below 2. Fertility this low has nearly always been falling, so the population is unlikely to be "
                "stable, and e0 can then be wrong by decades."
            )
        return checks

    def gains(self, networks: Sequence[Network]) -> tuple[Gain, ...]:
        if len(self.deaths) < 2:
            return ()
        if not (fertility := self._fertility()):
            self.notes.append(
                "For the gain in e0 between the tables of deaths, give a rough gross-reproduction-rate."
            )
            return ()
        first, last = (self._of_deaths(table, OLD_DEATHS) for table in (self.deaths[0], self.deaths[-1]))
        held = min(fertility, key=lambda x: x.is_interval)
        return tuple(gain for network in networks for gain in gains(network, first, last, held))


def _check_enough(known: Sequence[Known]) -> None:
    if len(known) >= 2:
        return
    if not known:
        raise InputError(
            "There is nothing to estimate from. Give two indices, such as population:0-14=0.425 and "
            "growth-rate=0.0226, or a census, or registered deaths."
        )
    # The book's readings from one index (graph VII.2) assume that the other side lies in such a range.
    of_mortality = known[0].index.name in _OF_MORTALITY
    rough = "gross-reproduction-rate=2..4" if of_mortality else "life-expectancy=30..50"
    raise InputError(
        f"{known[0]} alone does not fix a model population. Give a second index; a rough one will do, such as {rough}."
    )

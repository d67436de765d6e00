"""The cost of a projection against its length. Run as a script: ten times as long should cost at most about ten times as much."""

import time

from stablepop_sym import StablePopulation, age_distribution, fertility, mortality, project, project_by_steps
from stablepop_sym.numeric.precision import context
from stablepop_sym.projection.direct import Renewal
from stablepop_sym.projection.estimates import solve
from stablepop_sym.projection.start import start_of

LENGTHS = (100, 1_000, 10_000)
CASES = {
    "tables": ("un:level=80", "un:grr=1.5"),
    "endless laws": ("constant:mu=0.01", "gamma:grr=1.5,shape=3,scale=9"),
}


def direct_alone(population, census, years):
    rate = population.model.rate_at(context(25))
    cohorts = start_of(population, census).cohorts(context(25), rate)
    solve(Renewal(cohorts, cohorts.net_maternity, float(rate), population.mortality.age_groups()), years, 15)


def seconds(method, specs, years):
    population = StablePopulation(mortality(specs[0]), fertility(specs[1]))
    census = age_distribution("un:east-germany-1957")
    start = time.process_time()
    method(population, census, years)
    return time.process_time() - start


def main():
    print(f"{'CPU seconds':34}" + "".join(f"{years:>9,}" for years in LENGTHS) + "   ratios")
    for name, specs in CASES.items():
        for method in (direct_alone, project, project_by_steps):
            seconds(method, specs, 10)
            costs = [min(seconds(method, specs, years) for _ in range(2)) for years in LENGTHS]
            ratios = f"{costs[1] / costs[0]:.1f}, {costs[2] / costs[1]:.1f}"
            print(
                f"{name + ', ' + method.__name__:34}" + "".join(f"{x:9.2f}" for x in costs) + f"   {ratios}"
            )


if __name__ == "__main__":
    main()

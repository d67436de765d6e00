"""Venezuela, 1936-1950: from three censuses to fertility and mortality, as in chapters VII and VIII of the book."""

from matplotlib.figure import Figure

from stablepop_sym import age_distribution, estimate
from stablepop_sym.plots import plot_estimate

# The book prints each census per 100,000, and the totals of the last two.
SHARES = {year: age_distribution(f"un:venezuela-{year}", sex="both") for year in (1936, 1941, 1950)}
TOTALS = {1941: 3_850_771, 1950: 5_034_838}
# Table VII.14: the foreign-born who were counted, less the forest peoples who were not.
MIGRANTS = {1941: 49_928 - 100_000, 1950: 206_767 - 56_705}


def in_persons(year):
    shares = SHARES[year]
    counts = [round(share * TOTALS[year] / 100_000) for share in shares.counts]
    return age_distribution({"age": list(map(str, shares.groups)), "population": counts}, sex="both")


def show(name, x):
    print(
        f"   {name:<27} e0 = {x.life_expectancy:.1f} ± {x.life_expectancy_margin:<4.1f}"
        f"  R' = {x.gross_reproduction_rate:.2f} ± {x.gross_reproduction_rate_margin:.2f}"
        f"  b = {x.birth_rate:.4f}  d = {x.death_rate:.4f}"
    )


print("1. The ages of three censuses fix fertility well and mortality badly.")
ages = estimate(population=list(SHARES.values()))
for finding in ages.findings:
    show(finding.method, finding.solutions[0])

print("2. Growth between the last two, net of migrants, narrows mortality.")
censuses = {
    "population": [in_persons(year) for year in TOTALS],
    "dates": ["1941-12-07", "1950-11-26"],
    "migrants": list(MIGRANTS.values()),
}
growth = estimate(**censuses)
for finding in growth.findings:
    show(finding.method, finding.solutions[0])
rate = growth.solutions[0].growth_rate
print(f"   The growth rate is {rate:.4f}; the book has 0.0226.")

print("3. The early censuses missed many children. The book finds 78%, 84% and 96% of them counted.")
for check in estimate({"growth-rate": rate}, population=list(SHARES.values())).censuses:
    print(f"   {check.label}: {check.coverage:.0%}")

print(
    "4. The book's margins of error, in all three networks. In the first it reads 39 to 44.3, and 2.80 to 3.02."
)
margins = estimate({"population:0-14": "0.42..0.43", "growth-rate": "0.022..0.023"}, series="all")
for finding in margins.findings:
    years, fertility = finding.intervals.life_expectancy, finding.intervals.gross_reproduction_rate
    mortality = f"e0 from {years.low:.1f} to {years.high:.1f}"
    print(f"   {finding.series:<13} {mortality}, R' from {fertility.low:.2f} to {fertility.high:.2f}")

figure = Figure(figsize=(6.8, 4.2), layout="constrained")
plot_estimate(margins, figure.add_subplot())
figure.savefig("venezuela.png", dpi=150)
print("The chart is in venezuela.png.")

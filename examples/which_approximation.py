"""Which approximation can I trust, and when? Prints the tables of docs/approximations.md, as Markdown."""

from stablepop_sym import StablePopulation, compare_approximations, fertility, mortality, sweep_approximations

BY_LEVEL = [
    *("II.16", "special-case", "II.19", "II.17", "midpoint-rule", "hadwiger-graduation", "gamma-graduation"),
    *("cumulant-4", "II.20", "II.21", "birth-series-2", "birth-series-4", "birth-rate-by-groups"),
    *("both-sex-birth-rate-mean", "generation-time-mean", "fixed-g-births", "gross-to-net-population"),
]
WAVES = ["generation-wave-period", "variance-wave-damping"]
LEVELS = ["0.75", "1", "1.5", "2", "3", "4"]
LIFE_TABLES = [mortality(f"un:level={level}") for level in (20, 60, 100)]


def percent(row):
    return "breaks down" if row.breakdown else f"{row.relative_error:+%}"


def worst(rows):
    """The largest error; a breakdown is worse than any."""
    return percent(max(rows, key=lambda row: float("inf") if row.breakdown else abs(row.relative_error)))


def within_tolerance(validity):
    def end(level, otherwise):
        return str(level.gross_reproduction_rate) if level else otherwise

    spans = [f"{end(span.low, LEVELS[0])} to {end(span.high, LEVELS[-1])}" for span in validity.spans]
    return "all" if spans == [f"{LEVELS[0]} to {LEVELS[-1]}"] else ", ".join(spans) or "none"


def show(headings, rows):
    for cells in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(cells) + " |")
    print()


def population(level):
    return StablePopulation(mortality("un:level=80"), fertility(f"un:grr={level}"), digits=3)


sweep = sweep_approximations(population("1.5"), only=BY_LEVEL, levels=LEVELS, life_tables=LIFE_TABLES)
validity = {found.id: found for found in sweep.validity}
everywhere = [row for line in sweep.map for point in line.points for row in point.approximations]
show(
    ["Approximation", "Of", "Error at $R' = 1.5$", "Within 1% for $R'$", "Worst error"],
    [
        [
            f"`{id}`",
            sweep.comparison[id].quantity.split(".")[-1].replace("_", " "),
            percent(sweep.comparison[id]),
            within_tolerance(validity[id]),
            worst(row for row in everywhere if row.id == id),
        ]
        for id in BY_LEVEL
    ],
)

waves = {level: compare_approximations(population(level), only=WAVES) for level in ("0.75", "1.5", "4")}
show(
    ["Approximation", *(f"$R' = {level}$" for level in waves)],
    [[f"`{id}`", *(percent(found[id]) for found in waves.values())] for id in WAVES],
)

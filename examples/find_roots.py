"""The birth waves of the book's leading example: how many there are, how fast they fade, and what moves them."""

from matplotlib.figure import Figure

from stablepop_sym import StablePopulation, fertility, held_roots, mortality, root_locus
from stablepop_sym.plots import plot_locus, plot_roots

life_table = mortality("un:level=80")


def population(grr, reading="smooth", digits=6):
    return StablePopulation(life_table, fertility(f"un:grr={grr}"), reading=reading, digits=digits)


roots = population("1.5", digits=40).roots(pairs=3)
print(f"ρ = {roots.growth_rate}")
print(f"It is {roots.guarantee} that no other root has a real part above {roots.region[0]:.3f}:")
for wave in roots[1:]:
    print(
        f"  period {wave.period:.1f} years, half-life {wave.half_life:.1f}, down to 1% in {wave.fading_time():.0f}"
    )

# The three readings of one table agree on the period, but not on the damping.
for reading in ("smooth", "midpoint", "step"):
    wave = population("1.5", reading).roots(pairs=1)[1]
    print(f"{reading:9} period {wave.period}, damping {wave.damping}")

# With the death rate held in place of fertility, the book's population is not the limit.
print(held_roots(life_table, "death-rate=0.01309", pairs=1).verdict)

figure = Figure(figsize=(6.8, 8), layout="constrained")
above, below = figure.subplots(2)
plot_roots(population("1.5", "step").roots(region=("-0.16", "0.03", 0, 4)), above)
plot_locus(root_locus(population, ["0.75", 1, "1.5", 2, 3, 4], name="grr"), below)
figure.savefig("roots.png", dpi=150)

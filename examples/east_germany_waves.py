"""The birth waves of Eastern Germany, from its census of 1957, in one figure.

Two wars left gaps in the census. Each gap comes back as missing births a generation later, more faintly every
time. The script writes east_germany_waves.png to the current folder.
"""

import numpy as np
from matplotlib.figure import Figure

from stablepop_sym import StablePopulation, age_distribution, fertility, mortality, project
from stablepop_sym.plots import plot_births, plot_pyramids

CENSUS_YEAR = 1957

stable = StablePopulation(mortality("un:level=80"), fertility("un:grr=1.5"), digits=8)
future = project(stable, age_distribution("un:east-germany-1957"), years=100, pairs=1)
wave = future.waves[1]

figure = Figure(figsize=(10, 7.2), layout="constrained")
figure.suptitle(
    f"Eastern Germany from {CENSUS_YEAR}, under constant mortality and fertility", fontweight="bold"
)
axes = figure.subplot_mosaic([["ages", "ages"], ["births", "wave"]])

plot_pyramids(future, axes["ages"], times=[0, 15, 30, 60, 100])
axes["ages"].set_title("1. The census has gaps, which age and fade away", loc="left", fontsize=11)
for age, born in ((12.5, "born 1942-47"), (42.5, "born 1912-17")):
    axes["ages"].annotate(born, (0, age), ha="center", va="center", fontsize=8)

plot_births(future, axes["births"])
axes["births"].set_title("2. Births dip when the gaps become mothers", loc="left", fontsize=11)

years = np.array([row.time for row in future.rows])
line = float(future.stable_births) * np.exp(float(future.growth_rate) * years)
excess = {
    name: 100 * (np.array([float(getattr(row, name)) for row in future.rows]) / line - 1)
    for name in ("births", "births_series")
}
title = (
    f"3. The echo has a period of {float(wave.period):.0f} years, and halves in {float(wave.half_life):.0f}"
)
echo = axes["wave"]
echo.set_title(title, loc="left", fontsize=11)
echo.set(xlabel="years from the census", ylabel="births above the stable line (%)")
echo.spines[["top", "right"]].set_visible(False)
echo.plot(years, excess["births"], label="direct solution", color="#14213d")
echo.plot(years, excess["births_series"], label="the first wave alone", color="#d1600d", linestyle="--")
echo.axhline(0, color="grey", linestyle=":")
echo.legend(frameon=False)

figure.savefig("east_germany_waves.png", dpi=130)
print(future.waves.latex(digits=4))
print(
    f"Momentum is {future.momentum.value:.3f}, and the ages settle by {CENSUS_YEAR + future.settling.time}."
)

"""The curves of a network chart, at the precision of a drawing."""

from dataclasses import dataclass

import numpy as np

from stablepop_sym.estimation.network.curves import Array
from stablepop_sym.estimation.network.indices import GROSS_RATE, LIFE_EXPECTANCY
from stablepop_sym.estimation.network.points import RoughPlaces
from stablepop_sym.estimation.network.populations import Network
from stablepop_sym.models.life_tables import between
from stablepop_sym.population.given import Index

_GROSS_RATES = (0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


@dataclass(frozen=True)
class ChartLine:
    """The two indices along a curve on which e₀ or R' has this value."""

    value: float
    across: Array
    up: Array


def network_lines(
    network: Network, across: Index, up: Index, sex: str, gross_rates: tuple[float, float]
) -> tuple[list[ChartLine], list[ChartLine]]:
    """The curves of constant e₀, at the levels that the book draws, and of constant R', at round values."""
    curves = network._curves
    least = max((x for x in _GROSS_RATES if x <= gross_rates[0]), default=_GROSS_RATES[0])
    most = min((x for x in _GROSS_RATES if x >= gross_rates[1]), default=_GROSS_RATES[-1])
    rounds = [x for x in _GROSS_RATES if least <= x <= most]
    rates = np.union1d(rounds, np.geomspace(least, most, 40))
    levels = np.arange(curves.levels[0], curves.levels[-1] + 1)
    cells, ways = (
        np.array(column, float)[:, None]
        for column in zip(*(between(curves.levels, x) for x in levels.tolist()), strict=True)
    )
    growth = np.linspace(*curves.rates, 200)
    logarithms = np.log(RoughPlaces(curves, cells.astype(int), ways, growth[None, :])(GROSS_RATE))
    places = RoughPlaces(
        curves,
        cells.astype(int),
        ways,
        np.array([np.interp(np.log(rates), row, growth) for row in logarithms]),
    )
    x, y = (places(network._quantity(index, sex)) for index in (across, up))
    drawn = np.flatnonzero((levels % 20 == 0) | (levels == levels[-1]))
    mortality = [ChartLine(float(places(LIFE_EXPECTANCY)[k, 0]), x[k], y[k]) for k in drawn]
    return mortality, [
        ChartLine(float(rates[k]), x[:, k], y[:, k]) for k in np.flatnonzero(np.isin(rates, rounds))
    ]

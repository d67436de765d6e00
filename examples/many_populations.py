"""How the damping of the birth wave depends on the spread of childbearing, over 600 populations at once."""

import numpy as np

from stablepop_sym import analyze_arrays

ages = np.array([0, 1, *range(5, 101, 5)])
middles = ages + 2.5
death_rates = 0.02 * np.exp(-1.5 * ages) + 0.0004 + 3e-5 * np.exp(0.095 * middles)

means, spreads = np.meshgrid(np.linspace(24, 33, 30), np.linspace(3.5, 7.5, 20))
shapes = np.exp(-(((middles - means.reshape(-1, 1)) / spreads.reshape(-1, 1)) ** 2) / 2)
shapes *= (ages >= 15) & (ages < 50)
one_daughter = shapes / shapes.sum(axis=1, keepdims=True) / 5

found = analyze_arrays(ages, mx=death_rates, maternity=1.2 * one_daughter)
half_lives = (np.log(2) / found.damping).reshape(means.shape)

print("spread of ages   half-life of the wave, in years, at mean ages 24 and 33")
for spread, row in zip(spreads[::4, 0], half_lives[::4], strict=True):
    print(f"{spread:14.1f}   {row[0]:6.1f} {row[-1]:6.1f}")

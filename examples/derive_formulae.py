"""Derive a formula, work out a model of your own in symbols, and write it all as a LaTeX document."""

from pathlib import Path

from stablepop_sym import SymbolicPopulation, evaluate, formula

# A formula of the book, with every step confirmed.
second = formula("II.17")
print(second.derivation, end="\n\n")

# Constant mortality, and gamma fertility from the age u.
model = SymbolicPopulation("constant", "gamma:start=u")
delay = model.sensitivity("u")
results = [model.net_reproduction_rate, model.cumulant(1), model.characteristic_equation, model.roots, delay]
for result in results:
    print(f"{result.title}:\n    {result}")

# The closed form against the root that Newton's method finds, and against the book's approximation.
values = {"grr": 2, "mu": "0.01", "shape": "2.5", "scale": 4, "u": 15}
population = model.at(values, digits=30)
print("\nLambert W:", model.growth_rate.lambdify(digits=30)(**values))
print("Newton:   ", population.growth_rate)
print("II.17:    ", evaluate(population, second))
print("A year's delay of all births changes ρ by", f"{evaluate(population, delay, values):.3g}")

body = [second.derivation.latex(), *(rf"\[{result.display()}\]" for result in results)]
preamble = r"\documentclass{article}\usepackage{amsmath,amssymb}"
Path("formulae.tex").write_text("\n".join([preamble, r"\begin{document}", *body, r"\end{document}"]), "utf-8")

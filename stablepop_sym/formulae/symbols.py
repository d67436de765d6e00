"""The symbols that several topics share, after table II.1 of the book."""

import sympy

from stablepop_sym.formulae.glossary import function, register, symbol
from stablepop_sym.numeric.closed_forms import AGE, RATE

a = register(AGE, "a", "a", "age")
r = register(RATE, "r", "r", "rate of growth")
x = symbol("x", "x", "x", "age, as a variable of integration", real=True)
t = symbol("t", "t", "t", "time", real=True)
u = symbol("u", "u", "u", "first age of childbearing", nonnegative=True)
v = symbol("v", "v", "v", "last age of childbearing", positive=True)
omega = symbol("omega", r"\omega", "ω", "limit of life", positive=True)
i = symbol("i", "i", "i", "index of an age group", integer=True)
n_groups = symbol("n_groups", "n", "n", "number of age groups", integer=True, positive=True)

rho = symbol("rho", r"\rho", "ρ", "intrinsic rate of growth", real=True)
b = symbol("b", "b", "b", "birth rate", positive=True)
d = symbol("d", "d", "d", "death rate", positive=True)
b_f = symbol("b_f", "b_f", "b_f", "birth rate of females", positive=True)
b_m = symbol("b_m", "b_m", "b_m", "birth rate of males", positive=True)
m = symbol("m", "m", "m", "sex ratio at birth, boys per girl", positive=True)
GRR = symbol("GRR", "R'", "R'", "gross reproduction rate", positive=True)
R0 = symbol("R0", "R_0", "R₀", "net reproduction rate", positive=True)
R1 = symbol("R1", "R_1", "R₁", "first moment of net maternity", positive=True)
R2 = symbol("R2", "R_2", "R₂", "second moment of net maternity", positive=True)
e0 = symbol("e0", "e_0", "e₀", "life expectancy at birth", positive=True)
mu1 = symbol("mu1", r"\mu_1", "μ₁", "mean age at childbearing in a cohort (first cumulant)", positive=True)
mu2 = symbol(
    "mu2", r"\mu_2", "μ₂", "variance of age at childbearing in a cohort (second cumulant)", positive=True
)
lambda1 = symbol("lambda1", r"\lambda_1", "λ₁", "mean age of the stationary population", positive=True)
T = symbol("T", "T", "T", "generation time, in which the population grows by the factor R₀", positive=True)
epsilon = symbol("epsilon", r"\varepsilon", "ε", "correction to a trial rate", real=True)
b0 = symbol("b0", "b_0", "b₀", "given birth rate", positive=True)
d0 = symbol("d0", "d_0", "d₀", "given death rate", positive=True)
r0 = symbol("r0", "r_0", "r₀", "given or trial rate of growth", real=True)

p = function("p", "p", "p", "survivorship: the share of those born who reach an age")
p_f = function("p_f", "p_f", "p_f", "survivorship of females")
p_m = function("p_m", "p_m", "p_m", "survivorship of males")
q = function("q", "q", "q", "force of mortality")
phi = function("phi", r"\varphi", "φ", "fertility, in daughters per woman-year")
C = function("C", "C", "C", "age distribution of the living")
deaths = function("d", "d", "d", "age distribution of deaths")
B = function("B", "B", "B", "births per year")
N = function("N", "N", "N", "size of the population")
D = function("D", "D", "D", "deaths per year")
lotka = function("I", "I", "I", "Lotka's integral")
J = function("J", "J", "J", "population per yearly birth")
A = function("A", "A", "A", "mean age of mothers at the birth of their daughters")
mean_age = function("mean_age", r"\bar{a}", "ā", "mean age of the living")
people = function("people", "K", "K", "number of people of an age, at a time")
V = function("reproductive_value", r"\upsilon", "υ", "reproductive value, that of a newborn being 1")

group_start = register(sympy.IndexedBase("group_start"), "a", "a", "age at which a group starts")
middle = register(sympy.IndexedBase("a_mid"), r"\bar{a}", "ā", "middle age of a group")
L = register(sympy.IndexedBase("L"), "L", "L", "years lived in an age group, per birth")
f = register(sympy.IndexedBase("f"), "f", "f", "fertility of an age group, in daughters per woman-year")
F = register(sympy.IndexedBase("F"), "F", "F", "share of all fertility that falls in an age group")

#: The limits of an integral over all ages, and of a sum over all age groups.
LIFE = (a, 0, omega)
GROUPS = (i, 1, n_groups)


def over_life(integrand: sympy.Expr) -> sympy.Expr:
    """The integral over all ages."""
    return sympy.Integral(integrand, LIFE)


def over_fertile_ages(integrand: sympy.Expr) -> sympy.Expr:
    """The integral over the ages of childbearing."""
    return sympy.Integral(integrand, (a, u, v))

"""Roots and waves.

The equations of the processes in chapter III that hold a crude rate constant, and the measures of a wave.
"""

from sympy import I, Rational, Sum, Symbol, exp, log, pi

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.checker import Line, suppose
from stablepop_sym.formulae.glossary import function, symbol
from stablepop_sym.formulae.record import BOOK, Erratum, equals
from stablepop_sym.formulae.subject import Subject
from stablepop_sym.formulae.symbols import B, N, a, over_life, p, r, rho, t

root_x = symbol("root_x", "x", "x", "real part of a root", real=True)
root_y = symbol("root_y", "y", "y", "imaginary part of a root", positive=True)
wave_period = symbol("wave_period", "P", "P", "period of a birth wave", positive=True)
damping = symbol("damping", r"\delta", "δ", "rate at which a wave fades against the stable births", real=True)
half_life = symbol("half_life", "t_{1/2}", "t½", "years in which a wave loses half its size", positive=True)
decay = symbol("decay_per_generation", "w_T", "w_T", "share of a wave left after a generation", positive=True)
fading_time = symbol("fading_time", "t_w", "t_w", "years in which a wave falls to the share w", positive=True)
share_left = symbol("share_left", "w", "w", "share of a wave that is left", positive=True)
wave_size = function("wave_size", "w", "w", "size of a wave against the stable births, 1 at first")
lattice_step = symbol(
    "lattice_step", "h", "h", "span of which every fertile age is a multiple", positive=True
)
harmonic = symbol("harmonic", "k", "k", "number of a harmonic", integer=True)
first_years = symbol("first_years", "L_0", "L₀", "years lived in the first class, per birth", positive=True)
class_years = symbol("class_years", "L_i", "Lᵢ", "years lived in a class, per birth", positive=True)
next_years = symbol(
    "next_years", "L_{i+1}", "Lᵢ₊₁", "years lived in the next class, per birth", nonnegative=True
)
class_births = symbol(
    "class_births", r"\Phi_i", "Φᵢ", "daughters borne in a class, per newborn", nonnegative=True
)
next_births = symbol(
    "next_births", r"\Phi_{i+1}", "Φᵢ₊₁", "daughters borne in the next class, per newborn", nonnegative=True
)
leslie_fertility = symbol(
    "leslie_fertility", "F_i", "Fᵢ", "entry in the first row of a Leslie matrix", nonnegative=True
)
leslie_survival = symbol(
    "leslie_survival", "P_i", "Pᵢ", "entry below the diagonal of a Leslie matrix", positive=True
)
class_width = symbol("class_width", "h", "h", "width of a class, and step of a Leslie matrix", positive=True)
eigenvalue = symbol("eigenvalue", r"\lambda", "λ", "eigenvalue of a Leslie matrix")
eigenvalue_rate = symbol(
    "eigenvalue_rate", r"r_\lambda", "r_λ", "rate of growth that an eigenvalue stands for"
)
_J = over_life(exp(-r * a) * p(a))
_FADES = "δ > 0"
_LEVEL, _OTHER_LEVEL = Symbol("A", positive=True), Symbol("A_1", positive=True)
_ANY_RATE = s.x


FORMULAE = Subject("standard", rank=160)

FORMULAE.state(
    "constant-birth-rate-equation",
    "The exponents of births under a constant birth rate",
    equals(s.b0 * _J, 1),
    "mortality and the birth rate are constant",
    kind="equation",
    source=f"{BOOK}, chapter III",
)


@FORMULAE.derive("crude-birth-rate", "population-size", "cohort-survival")
def _(rate: Line, size: Line, cohort: Line) -> Line:
    held = rate.substitute(suppose(s.b, s.b0, "The birth rate is held."))
    counted = held.substitute([size, cohort], "The living are the survivors of past births.")
    return counted.substitute(_one_term()).multiply(_J, "The time cancels.", equals(s.b0 * _J, 1))


def _one_term() -> Line:
    return suppose(B(t), _LEVEL * exp(r * t), "The equation is linear, so try one term of III.2.")


FORMULAE.state(
    "constant-growth-rate-equation",
    "The exponents of birth waves under a constant rate of growth",
    equals(_J, 0),
    "mortality and the rate of growth r₀ are constant",
    number="III.6",
    kind="equation",
    source=f"{BOOK}, chapter III",
    erratum=Erratum(
        "The equation is right, but the argument that the waves always fade is void. They fade only if r₀ is "
        "above the real part of every root. No root has a positive real part, so r₀ > 0 is enough."
    ),
)


@FORMULAE.derive("population-size", "cohort-survival")
def _(size: Line, cohort: Line) -> Line:
    counted = size.substitute(cohort, "The living are the survivors of past births.")
    held = suppose(N(t), N(0) * exp(s.r0 * t), "The rate of growth is held.")
    births = suppose(
        B(t),
        _OTHER_LEVEL * exp(s.r0 * t) + _LEVEL * exp(r * t),
        "The births are as in III.2. One exponent r ≠ r₀ stands for all but the first.",
    )
    parts = _OTHER_LEVEL * _J.xreplace({r: s.r0}) + _LEVEL * exp((r - s.r0) * t) * _J
    split = counted.substitute([births, held]).multiply(
        exp(-s.r0 * t), "Put both in, and divide by exp(r₀t).", parts
    )
    return split.differentiate(t).solve(_J, "Only one term changes with time, so it is zero.")


FORMULAE.state(
    "constant-death-rate-equation",
    "The exponents of births under a constant death rate",
    equals((s.d0 + r) * _J, 1),
    "mortality and the death rate are constant",
    number="III.7",
    kind="equation",
    source=f"{BOOK}, chapter III",
    erratum=Erratum(
        "The equation is right, but it can have more than two real roots. Of two, the smaller is unstable. "
        "If a complex root leads, births swing about zero, not about a mean, and the process is impossible."
    ),
)


@FORMULAE.derive("crude-death-rate", "balance", "population-size", "cohort-survival")
def _(rate: Line, balance: Line, size: Line, cohort: Line) -> Line:
    deaths = rate.substitute(suppose(s.d, s.d0, "The death rate is held.")).solve(s.D(t))
    births = _one_term()
    living = size.substitute([cohort, births], "The living are the survivors of past births.")
    growth = balance.substitute([deaths, living, births], "They grow by births less deaths.")
    return growth.add(s.d0 * living.right).divide(
        _LEVEL * exp(r * t), "The time cancels.", equals((s.d0 + r) * _J, 1)
    )


FORMULAE.state(
    "lattice-roots",
    "On a lattice of fertile ages, every root repeats along the imaginary axis",
    equals(s.lotka(r + 2 * pi * I * harmonic / lattice_step), s.lotka(r)),
    "all births fall at ages that are multiples of h",
    source=f"{BOOK}, chapter III",
    erratum=Erratum(
        "The book says that only a single fertile age leaves waves undamped. Any lattice of ages does."
    ),
)


@FORMULAE.derive()
def _() -> Line:
    anywhere = suppose(
        s.lotka(_ANY_RATE),
        Sum(s.L[s.i] * s.f[s.i] * exp(-_ANY_RATE * s.i * lattice_step), (s.i, 1, s.n_groups)),
        "The births of group i all fall at the age ih.",
    )
    plain = anywhere.at({_ANY_RATE: r})
    turned = anywhere.at(
        {_ANY_RATE: r + 2 * pi * I * harmonic / lattice_step},
        "Each term makes whole turns.",
        plain.right,
    )
    return turned.substitute(plain.reverse(), "That is the sum at r.", side="right")


FORMULAE.state(
    "period-of-wave",
    "Period of a birth wave",
    equals(wave_period, 2 * pi / root_y),
    "x + iy is a root",
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "relative-wave",
    "The size of a wave is that of its term in III.2, over the stable births",
    equals(wave_size(t), exp(root_x * t) / exp(rho * t)),
    "x + iy is a simple root",
    kind="definition",
    source=f"{BOOK}, chapter III",
)
FORMULAE.state(
    "damping-of-wave",
    "Damping of a birth wave",
    equals(damping, rho - root_x),
    "x + iy is a root",
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "size-of-wave",
    "Size of a wave against the stable births",
    equals(wave_size(t), exp(-damping * t)),
    "the root is simple",
    defines=True,
)


@FORMULAE.derive("relative-wave", "damping-of-wave")
def _(relative: Line, rate: Line) -> Line:
    return relative.substitute(rate.solve(root_x), "Write x by the damping.")


FORMULAE.state(
    "half-life", "Half-life of a birth wave", equals(half_life, log(2) / damping), _FADES, defines=True
)


@FORMULAE.derive("size-of-wave")
def _(size: Line) -> Line:
    half = suppose(wave_size(half_life), Rational(1, 2), "Half of the wave is left.")
    return size.at({t: half_life}).substitute(half).solve(half_life, "Solve for the time.")


FORMULAE.state(
    "decay-per-generation",
    "Share of a wave that is left after a generation",
    equals(decay, exp(-damping * s.T)),
    "the root is simple",
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "fading-time",
    "Time for a wave to fall to a given size",
    equals(fading_time, -log(share_left) / damping),
    _FADES,
    defines=True,
)


@FORMULAE.derive("size-of-wave")
def _(size: Line) -> Line:
    left = suppose(wave_size(fading_time), share_left, "The share w is left.")
    return size.at({t: fading_time}).substitute(left).solve(fading_time, "Solve for the time.")


FORMULAE.state(
    "leslie-fertility",
    "The first row of a Leslie matrix",
    equals(leslie_fertility, first_years * (class_births + next_births) / (2 * class_years)),
    "a woman spends half of the step in her class and half in the next",
    kind="definition",
    source="Leslie (1945), On the use of matrices in certain population mathematics",
)
FORMULAE.state(
    "leslie-survival",
    "Survival in a Leslie matrix",
    equals(leslie_survival, next_years / class_years),
    "within a class, ages are as in the life table",
    kind="definition",
    source="Leslie (1945), On the use of matrices in certain population mathematics",
)
FORMULAE.state(
    "eigenvalue-rate",
    "The rate of growth of an eigenvalue",
    equals(eigenvalue_rate, log(eigenvalue) / class_width),
    "the logarithm is the principal one",
    kind="definition",
    source="Leslie (1945), On the use of matrices in certain population mathematics",
)

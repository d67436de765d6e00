"""Chapter III: the equations of the processes that hold a crude rate constant, and the measures of a wave."""

from sympy import Eq, Expr, I, exp, log, pi

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.glossary import function, symbol
from stablepop_sym.formulae.record import BOOK, Erratum, Formula, Kind, equals
from stablepop_sym.formulae.symbols import a, over_life, p, r, rho, t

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

_CHAPTER = f"{BOOK}, chapter III"
_J = over_life(exp(-r * a) * p(a))
_FADES = "δ > 0"


def _record(name: str, title: str, equation: Eq, *conditions: str, kind: Kind = "definition") -> Formula:
    return Formula(name, name, title, kind, equation, conditions, _CHAPTER)


def _measure(name: str, title: str, left: Expr, right: Expr, condition: str, kind: Kind) -> Formula:
    return Formula(name, name, title, kind, equals(left, right), (condition,), "standard", defines=True)


def _leslie(name: str, title: str, left: Expr, right: Expr, condition: str) -> Formula:
    source = "Leslie (1945), On the use of matrices in certain population mathematics"
    return Formula(name, name, title, "definition", equals(left, right), (condition,), source)


FORMULAE = (
    _record(
        "constant-birth-rate-equation",
        "The exponents of births under a constant birth rate",
        equals(s.b0 * _J, 1),
        "mortality and the birth rate are constant",
        kind="equation",
    ),
    Formula(
        "III.6",
        "constant-growth-rate-equation",
        "The exponents of birth waves under a constant rate of growth",
        "equation",
        equals(_J, 0),
        ("mortality and the rate of growth r₀ are constant",),
        _CHAPTER,
        Erratum(
            "The equation is right, but the argument that the waves always fade is void. They fade only if r₀ is "
            "above the real part of every root. No root has a positive real part, so r₀ > 0 is enough."
        ),
    ),
    Formula(
        "III.7",
        "constant-death-rate-equation",
        "The exponents of births under a constant death rate",
        "equation",
        equals((s.d0 + r) * _J, 1),
        ("mortality and the death rate are constant",),
        _CHAPTER,
        Erratum(
            "The equation is right, but it can have more than two real roots. Of two, the smaller is unstable. "
            "If a complex root leads, births swing about zero, not about a mean, and the process is impossible."
        ),
    ),
    Formula(
        "lattice-roots",
        "lattice-roots",
        "On a lattice of fertile ages, every root repeats along the imaginary axis",
        "identity",
        equals(s.lotka(r + 2 * pi * I * harmonic / lattice_step), s.lotka(r)),
        ("all births fall at ages that are multiples of h",),
        _CHAPTER,
        Erratum(
            "The book says that only a single fertile age leaves waves undamped. Any lattice of ages does."
        ),
    ),
    _measure(
        "period-of-wave",
        "Period of a birth wave",
        wave_period,
        2 * pi / root_y,
        "x + iy is a root",
        "definition",
    ),
    _record(
        "relative-wave",
        "The size of a wave is that of its term in III.2, over the stable births",
        equals(wave_size(t), exp(root_x * t) / exp(rho * t)),
        "x + iy is a simple root",
    ),
    _measure(
        "damping-of-wave", "Damping of a birth wave", damping, rho - root_x, "x + iy is a root", "definition"
    ),
    _measure(
        "size-of-wave",
        "Size of a wave against the stable births",
        wave_size(t),
        exp(-damping * t),
        "the root is simple",
        "identity",
    ),
    _measure("half-life", "Half-life of a birth wave", half_life, log(2) / damping, _FADES, "identity"),
    _measure(
        "decay-per-generation",
        "Share of a wave that is left after a generation",
        decay,
        exp(-damping * s.T),
        "the root is simple",
        "definition",
    ),
    _measure(
        "fading-time",
        "Time for a wave to fall to a given size",
        fading_time,
        -log(share_left) / damping,
        _FADES,
        "identity",
    ),
    _leslie(
        "leslie-fertility",
        "The first row of a Leslie matrix",
        leslie_fertility,
        first_years * (class_births + next_births) / (2 * class_years),
        "a woman spends half of the step in her class and half in the next",
    ),
    _leslie(
        "leslie-survival",
        "Survival in a Leslie matrix",
        leslie_survival,
        next_years / class_years,
        "within a class, ages are as in the life table",
    ),
    _leslie(
        "eigenvalue-rate",
        "The rate of growth of an eigenvalue",
        eigenvalue_rate,
        log(eigenvalue) / class_width,
        "the logarithm is the principal one",
    ),
)

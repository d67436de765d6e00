"""Plain mpmath quadrature of schedules as they are typed. It shares no code with the package, and uses no sympy."""

import functools
import itertools
import re
from dataclasses import dataclass

import mpmath

_NAMES = "exp log ln sqrt sin cos sinh cosh tanh atan erf erfc gamma pi e"


@dataclass(frozen=True)
class Typed:
    """An expression in `a` between two ages, and the ages at which it is cut for quadrature."""

    text: str
    start: str = "0"
    end: str = "inf"
    cuts: tuple = ()

    @property
    def spec(self):
        return f"expr:{self.text}" + (
            "" if (self.start, self.end) == ("0", "inf") else f"@{self.start}..{self.end}"
        )

    def __repr__(self):
        return f"'{self.spec}'"

    def function(self, ctx):
        # The text is the tests' own. Each number is read afresh, at the precision in force.
        code = re.sub(r"(?<![\w.])\d+\.?\d*(e[-+]?\d+)?", r"number('\g<0>')", self.text.replace("^", "**"))
        read = functools.cache(lambda text, bits: ctx.mpf(text))
        names = {name: getattr(ctx, name) for name in _NAMES.split()}
        return eval(f"lambda a: {code}", names | {"number": lambda text: read(text, ctx.prec)})


@functools.cache
def _context(digits):
    ctx = mpmath.MPContext()
    ctx.dps = digits
    return ctx


class Plain:
    """Integrals of e^(-ra) times a product of typed schedules."""

    def __init__(self, *schedules, digits=22, unit=16):
        self.ctx, self.unit = (ctx := _context(digits)), unit
        self.ends = max((x.start for x in schedules), key=float), min((x.end for x in schedules), key=float)
        inside = {
            str(cut)
            for x in schedules
            for cut in x.cuts
            if float(self.ends[0]) < float(cut) < float(self.ends[1])
        }
        self.cuts = [self.ends[0], *sorted({float(x): x for x in inside}.values(), key=float), self.ends[1]]
        self.functions, self.known = [x.function(ctx) for x in schedules], {}

    def _near(self, end, side, offset):
        """The age and the density at a distance from a cut, with enough digits to tell the two apart."""
        ctx, key = self.ctx, (end, side, offset)
        if key not in self.known:
            with ctx.extraprec(64 * (max(0, -ctx.mag(offset)) // 32 + 1)):
                age = ctx.mpf(end) + side * offset
                self.known[key] = age, ctx.re(ctx.fprod(function(age) for function in self.functions))
        return self.known[key]

    def _from(self, end, side, length, rate, power, scale):
        ctx = self.ctx

        def at(offset):
            age, density = self._near(end, side, offset)
            return density * ctx.exp(-rate * age) * age**power

        def over(function, start, stop, depth=0):
            value, error = ctx.quad(
                lambda x: function(x) / scale,
                [start, stop],
                method="gauss-legendre",
                maxdegree=degree,
                error=True,
            )
            if error < ctx.eps * 1e3 * max(1, abs(value)):
                return value * scale
            assert depth < 40, "the reference does not settle"
            middle = (start + stop) / 2
            return over(function, start, middle, depth + 1) + over(function, middle, stop, depth + 1)

        def outward(function, start, stop):
            total, idle = 0, 0
            while start < stop and idle < 2:
                part = over(function, start, start := min(stop, 2 * start + first))
                total += part
                is_over = abs(part) < ctx.eps * abs(total) if total else start > 100 * self.unit
                idle = idle + 1 if stop == ctx.inf and is_over else 0
                assert start < 1e60, "the reference diverges"
            return total

        degree, first = (
            4 + (ctx.dps > 40) + (ctx.dps > 100) + (ctx.dps > 180),
            min(ctx.mpf(self.unit) / 2, length),
        )
        value, error = ctx.quad(
            lambda x: at(x) / scale, [0, first], method="gauss-legendre", maxdegree=degree, error=True
        )
        rest, value = outward(at, first, length), value * scale
        if error > ctx.eps * 1e3:
            # In the logarithm of the distance, a power at the cut becomes an exponential tail.
            near, first = first, 4
            value = outward(lambda v: at(near * ctx.exp(-v)) * near * ctx.exp(-v), ctx.zero, ctx.inf)
        return value + rest

    def integral(self, rate=0, power=0, scale=1):
        ctx, total = self.ctx, 0
        for lower, upper in itertools.pairwise(self.cuts):
            length = ctx.mpf(upper) - ctx.mpf(lower)
            halves = (
                [(lower, 1, length)] if upper == "inf" else [(lower, 1, length / 2), (upper, -1, length / 2)]
            )
            total += sum(self._from(*half, ctx.convert(rate), power, scale) for half in halves)
        return self.integral(rate, power, abs(total)) if 0 < abs(total) < scale / 1000 else total

    def root_near(self, rate):
        """One step of Newton's method on Lotka's equation. From a good start it doubles the digits."""
        rate = self.ctx.convert(rate)
        return rate + (self.integral(rate) - 1) / self.integral(rate, 1)

"""Random schedules from all that `expr:` allows, against plain quadrature of the text as it is typed.

python -m tests.sweeps.typed FIRST_SEED LAST_SEED
"""

import random
import re
import sys

from stablepop_sym import StablePopulation, fertility, mortality
from tests.sweeps.plain import Plain, Typed
from tests.sweeps.running import run


class Grammar:
    def __init__(self, seed):
        self.random, self.cuts = random.Random(seed), []

    def one_of(self, *makers):
        return self.random.choice(makers)()

    def number(self, low, high):
        """Whole, short, or as long as a fitted parameter."""
        places = self.random.choice([0, 1, 2, 2, 3, 10] if low >= 1 else [2, 3, 4, 10])
        return f"{self.random.uniform(low, high):.{places}f}"

    def kink(self, low, high):
        self.cuts.append(self.number(low, high))
        return self.cuts[-1]

    def irrational(self):
        """A constant of about 1."""
        k = self.number(1, 4)
        return self.random.choice(
            [f"(1-exp(-{k}))", f"(1+exp(-{k}))", f"(exp({k})-1)*exp(-{k})", f"log(2+{k})", f"sqrt({k})", "(pi/3)", "(e-2)",
             f"erf({k})", f"atan({k})", f"gamma(1+1/{k})", f"(24^(1/{k})/3)", f"(sqrt(2)+1/{k})", f"tanh({k})"]
        )  # fmt: skip

    def rising(self, depth, x=None):
        """It rises from 0 at age 0, and is of the order of 1 at age 60."""
        n, is_age = self.number, x is None
        x = x or f"(a/{n(40, 120)})"
        simple = [
            lambda: x, lambda: f"{x}^{n(1, 4)}", lambda: f"sqrt({x})", lambda: f"log(1+{x})", lambda: f"tanh({x})",
            lambda: f"atan({x})", lambda: f"erf({x})", lambda: f"(1-exp(-{x}))", lambda: f"({x}+sin({x})/2)",
            lambda: f"({x}/(1+{x}))", lambda: f"(1-erfc({x}))",
        ]  # fmt: skip
        of_age = [
            lambda: f"(exp({x})-1)", lambda: f"sinh({x})", lambda: f"(cosh({x})-1)", lambda: f"(gamma(2+{x})-1)",
            lambda: f"{n(0.01, 0.02)}*(1.0{self.random.randint(3, 9)}^a-1)", lambda: f"max(0,a-{self.kink(20, 70)})/{n(20, 60)}",
            lambda: f"min(a,{self.kink(1, 30)})/{n(60, 200)}", lambda: f"(abs(a-{(k := self.kink(10, 60))})+a-{k})/{n(80, 200)}",
            lambda: f"((a+{(k := n(1, 20))})^2-{k}^2)/{n(4000, 9000)}",
        ]  # fmt: skip
        if not depth or not is_age or self.random.random() < 0.4:
            return self.one_of(*simple, *of_age * is_age)
        inner = self.rising(depth - 1)
        return self.one_of(
            lambda: f"({inner}+{self.rising(depth - 1)})", lambda: f"{inner}*{self.rising(0)}",
            lambda: f"{inner}/({self.irrational()})", lambda: self.rising(0, f"({inner})"),
        )  # fmt: skip

    def falling(self, depth):
        """It falls from 1 at age 0."""
        n, h = self.number, self.rising(depth)
        return self.one_of(
            lambda: f"exp(-{h})", lambda: f"e^(-{h})", lambda: f"{n(2, 4)}^(-{h})", lambda: f"(1+{h})^(-{n(1, 3)})",
            lambda: f"erfc({h})", lambda: f"1/cosh({h})", lambda: f"2/(1+exp({h}))", lambda: f"exp(-{n(0.01, 0.04)}*a)",
            lambda: f"(1+exp(-{(k := n(50, 80))}/{(c := n(5, 12))}))/(1+exp((a-{k})/{c}))",
            lambda: f"({(w := n(0.1, 0.9))}*exp(-a/{n(2, 30)})+(1-{w})*exp(-a/{n(40, 90)}))",
        )  # fmt: skip

    def mortality(self):
        self.cuts, n, end = [], self.number, self.number(70, 120)
        p, h = self.falling(2), self.rising(1)

        def at_end(text):
            return re.sub(r"\ba\b", end, text)

        text, end = self.one_of(
            lambda: (p, end), lambda: (f"{p}*exp(-{n(0.01, 0.03)}*a)", "inf"),
            lambda: (f"{p}*exp(-(a/{n(60, 95)})^{n(2, 7)})", "inf"),
            lambda: (f"({p}-{at_end(p)})/(1-{at_end(p)})", end), lambda: (f"1-{h}/({at_end(h)})", end),
            lambda: (f"{p}*(1-a/{end})^{n(1, 3)}", end), lambda: (f"{p}*max(0,1-(a/{end})^2)", self.cuts.append(end) or "inf"),
        )  # fmt: skip
        return Typed(text, "0", end, tuple(self.cuts))

    def hump(self, depth, start, end):
        """It is never negative from `start` to `end`, and is of the order of 1."""
        n, x = self.number, f"(a-{start})"
        if not depth or self.random.random() < 0.3:
            return self.one_of(
                lambda: f"exp(-{n(0.02, 0.2)}*{x})", lambda: f"(1-exp(-{x}/{n(2, 9)}))", lambda: f"({x}/{n(8, 20)})^{n(1, 3)}",
                lambda: f"exp(-(a-{n(22, 35)})^2/{n(30, 200)})", lambda: f"abs(a-{self.kink(20, 40)})/{n(8, 20)}",
                lambda: f"min(1,{x}/({self.kink(21, 30)}-{start}))", lambda: f"max(0,{self.kink(35, 44)}-a)/{n(10, 20)}",
                lambda: f"({n(1, 2)}+sin(a/{n(1, 9)}))", lambda: f"cos(a/{n(4, 30)})^2",
                lambda: f"1/(1+((a-{n(22, 35)})/{n(3, 12)})^2)",
                lambda: f"{n(0.9, 0.99)}^{x}", lambda: f"({x}/{n(5, 20)})^(-{n(0.1, 0.3)})", lambda: self.rising(1),
                lambda: f"max({(c := n(0.1, 0.9))},{c}*exp(({self.kink(22, 40)}-a)/{n(8, 30)}))",
                lambda: f"{x}*({end}-a)/200" if end != "inf" else f"{x}*exp(-{x}/{n(3, 9)})",
            )  # fmt: skip
        inner = self.hump(depth - 1, start, end)
        return self.one_of(
            lambda: f"({inner}+{self.hump(depth - 1, start, end)})", lambda: f"{inner}*{self.hump(0, start, end)}",
            lambda: f"{inner}/({self.irrational()})", lambda: f"{self.irrational()}*{inner}", lambda: f"(1+{inner})^2/4",
            lambda: self.rising(0, f"({inner})") if "^(-" not in inner else inner, lambda: f"exp(-{inner})",
        )  # fmt: skip

    def fertility(self):
        self.cuts, start = [], self.number(10, 20)
        end = self.one_of(lambda: "inf", *[lambda: self.number(45, 55)] * 3)
        text = f"{self.number(0.03, 0.2)}*{self.hump(2, start, end)}"
        if end == "inf":
            text += self.one_of(
                lambda: f"*exp(-(a-{start})/{self.number(4, 9)})",
                lambda: f"*exp(-(a/{self.number(35, 50)})^4)",
            )
        return Typed(text + self.one_of(str, lambda: f"/({self.irrational()})"), start, end, tuple(self.cuts))


def draw(seed):
    grammar = Grammar(seed)
    return grammar.mortality(), grammar.fertility()


def figures(case):
    population = StablePopulation(mortality(case[0].spec), fertility(case[1].spec))
    names = ("gross_reproduction_rate", "net_reproduction_rate", "life_expectancy", "growth_rate")
    return {name: getattr(population, name) for name in names}


def errors(case, found):
    # The error that mpmath reports is only a guess, so a difference is measured again before it is believed.
    return _errors(case, found, 22) and _errors(case, found, 45)


def _errors(case, found, digits):
    net, births = Plain(*case, digits=digits), Plain(case[1], digits=digits)
    # The gamma function overtakes any exponential in the end.
    is_endless = (
        case[1].end == "inf" and "gamma(2+" in case[1].text and births.functions[0](net.ctx.mpf("1e30")) > 1
    )
    expected = {
        "gross_reproduction_rate": None if is_endless else births.integral(),
        "net_reproduction_rate": net.integral(),
        "life_expectancy": Plain(case[0], digits=digits).integral(),
        "growth_rate": net.root_near(found["growth_rate"]),
    }
    return {
        name: (found[name], value)
        for name, value in expected.items()
        if (
            found[name] is not value
            if found[name] is None or value is None
            else not abs(value / found[name] - 1) <= 1e-15
        )
    }


if __name__ == "__main__":
    run(range(int(sys.argv[1]), int(sys.argv[2]) + 1), draw, figures, errors, seconds=30)

"""A family's texts with momentum conservation, rules for symbols, and factors of momenta put in."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from flint import fmpq

from stieltjes_core.algebra import Ring
from stieltjes_core.algebra.rational import symbols_in
from stieltjes_core.errors import InputError, located
from stieltjes_core.family import Family

from .large_powers import shortened
from .momenta import by_momenta, spell, vector
from .notation import Rules, substituted, symbol_and_power
from .squares import with_square
from .unit import is_unit
from .values import Values


@dataclass(frozen=True)
class Kinematics:
    """`lines` are propagators or the squared masses of edges, and `legs` the incoming momenta.

    `images` holds what was put for each name that is gone, and `factors` those that took a value of the point.
    The `idle` momenta are in no line, and were left out for want of scalar products.
    """

    loops: tuple[str, ...]
    external: tuple[str, ...]
    lines: tuple[str, ...]
    legs: tuple[str, ...]
    products: Rules
    conservation: Rules
    squares: Rules = field(default_factory=list)
    images: tuple[tuple[str, str], ...] = ()
    factors: tuple[str, ...] = ()
    is_euclidean: bool = False
    idle: tuple[str, ...] = ()

    def resolved(self, text: str) -> str:
        """Any further text of the family, without the names that are gone, and in the metric mostly minus."""
        for name, image in self.images:
            text = substituted(text, {name: image})
        for name in (each for each in self.idle if substituted(text, {each: 0}) != text):
            raise InputError(f"this needs the scalar products of {name}; give them all in scalar_products")
        # A factor i on each momentum turns the sign of every scalar product.
        return substituted(
            text, {name: f"_i*{name}" for name in (*self.loops, *self.external) if self.is_euclidean}
        )

    def independent(self, values: Values) -> Kinematics:
        """With independent momenta only, whose coefficients are numbers."""
        kinematics = self._with_symbol_rules()._with_factors(values)
        with located("family.conservation"):
            while kinematics.conservation:
                first, *rest = kinematics.conservation
                kinematics = replace(kinematics, conservation=rest)._conserving(*first)
        return kinematics._with_legs_conserved()

    def finished(self, family: Family) -> Family:
        """The family of these texts in the metric mostly minus, with the rules such as m^2 -> msq applied."""
        family = _rotated(family) if self.is_euclidean else family
        for name, text in self.squares:
            with located(f'family.scalar_products."{name}^2"'):
                if name not in family.ring.names:
                    raise InputError(f"{name} has another rule or value already")
                family = with_square(family, name, Ring(symbols_in([text])).convert(text))
        return family

    def _put(self, name: str, image: str) -> Kinematics:
        def put(texts: Iterable[str]) -> tuple[str, ...]:
            return tuple(substituted(text, {name: image}) for text in texts)

        def in_rules(rules: Rules) -> Rules:
            return [(left, right) for left, right in map(put, rules)]

        return replace(
            self,
            external=tuple(each for each in self.external if each != name),
            lines=put(self.lines),
            legs=put(self.legs),
            products=in_rules(self.products),
            conservation=in_rules(self.conservation),
            squares=[(each, put([text])[0]) for each, text in self.squares],
            images=(*self.images, (name, image)),
        )

    def _with_symbol_rules(self) -> Kinematics:
        """Takes the rules for one symbol, its square or one momentum out of the scalar products."""
        with located("family.scalar_products"):
            used = {*symbols_in([*self.lines, *(right for _, right in self.products)])}
        used -= {*self.loops, *self.external, *(left for left, _ in self.conservation)}
        for place, (left, right) in enumerate(self.products):
            name, power = symbol_and_power(left)
            rest = replace(self, products=[*self.products[:place], *self.products[place + 1 :]])
            if left in self.external:
                return replace(rest, conservation=[*self.conservation, (left, right)])._with_symbol_rules()
            if name in used:
                if taken := {*symbols_in([right])} & {name, "eps", *self.loops, *self.external}:
                    message = f"the value of {left} cannot hold {min(taken)}"
                    raise InputError(message, key="family.scalar_products")
                squares = [*self.squares, (name, right)]
                rest = rest._put(name, right) if power == 1 else replace(rest, squares=squares)
                return rest._with_symbol_rules()
        return self

    def _with_factors(self, values: Values) -> Kinematics:
        """A denominator's quadratic form is made of numbers, so a symbol in it takes its value now."""
        momenta = (*self.loops, *self.external)
        momenta += tuple(left for left, _ in self.conservation if left.isidentifier() and left not in momenta)
        vectors = [*self.legs, *(side for rule in self.conservation for side in rule)]
        places = [
            *(
                (f"family.propagators, entry {n}", text, len(self.loops))
                for n, text in enumerate(self.lines, 1)
            ),
            *(("family.scalar_products", side, len(momenta)) for rule in self.products for side in rule),
            *(
                ("family.legs" if self.legs else "family.conservation", text, len(momenta))
                for text in vectors
            ),
        ]
        factors: set[str] = set()
        for key, text, count in places:
            with located(key):
                short, early = shortened(text, momenta, values)
                factors.update(early)
                ring = Ring(tuple(name for name in symbols_in([text]) if name not in momenta))
                terms = by_momenta(short, momenta, ring)
                # A term of another degree has a misspelt momentum, which is reported later.
                for term, coefficient in terms.items():
                    if len(term) == (1 if text in vectors else 2) and term[0] < count:
                        factors.update(_checked_factors(coefficient.symbols, text, values))
        kinematics = replace(self, factors=tuple(sorted(factors)))
        for name in kinematics.factors:
            kinematics = kinematics._put(name, str(values.numbers[name][0]))
        return kinematics

    def _conserving(self, left: str, right: str) -> Kinematics:
        """Without the momentum on the left; or, of an equation between sums, without the last one."""
        names = self.external + (left,) * (left.isidentifier() and left not in self.external)
        if left in self.loops:
            raise InputError(f'{left} is a loop momentum; give an external one, as in p4 = "-p1-p2-p3"')
        if unknown := sorted({*symbols_in([left, right])} - {*names}):
            raise InputError(f"{unknown[0]} is not among the external momenta {', '.join(self.external)}")
        weights = vector(f"({left}) - ({right})", names)
        present = [name for name, weight in zip(names, weights, strict=True) if weight != 0]
        if not present:
            return self
        gone = left if left in present else present[-1]
        scale = -weights[names.index(gone)]
        image = [
            weight / scale if name != gone else fmpq(0) for name, weight in zip(names, weights, strict=True)
        ]
        return self._put(gone, spell(image, names))

    def _with_legs_conserved(self) -> Kinematics:
        """Legs that each have a momentum of their own are understood to sum to zero."""
        with located("family.legs"):
            flows = [vector(leg, self.external) for leg in self.legs]
        own = {flow.index(1) if 1 in flow else flow.index(-1) for flow in flows if _is_one_momentum(flow)}
        if len(own) < max(len(flows), 2):
            return self
        return self._conserving(" + ".join(f"({leg})" for leg in self.legs), "0")


def _rotated(family: Family) -> Family:
    """With k0 = i k4, each Euclidean a.b is -a.b, and d^Dk / pi^(D/2) is d^Dk / (i pi^(D/2))."""
    return replace(
        family,
        gram=tuple(tuple(-entry for entry in row) for row in family.gram),
        denominators=tuple(
            replace(each, quadratic=tuple(tuple(-entry for entry in row) for row in each.quadratic))
            for each in family.denominators
        ),
    )


def _is_one_momentum(flow: Sequence[fmpq]) -> bool:
    return [abs(weight) for weight in flow if weight != 0] == [1]


def _checked_factors(names: frozenset[str], text: str, values: Values) -> frozenset[str]:
    for name in sorted(names):
        if name == "eps":
            raise InputError(f"in {text} eps multiplies a momentum, which it cannot")
        if name == "I" and is_unit(values):
            raise InputError(
                f"in {text} the imaginary unit multiplies a momentum, whose factors must be real"
            )
        if name not in values.numbers or values.numbers[name][1] != 0:
            raise InputError(
                f"in {text} the symbol {name} multiplies a momentum: write a real rational number in its place, "
                f'or type the family in the problem file with a value such as {name} = "1/2" in [point]; '
                "if it is a momentum, list it in external_momenta"
            )
    return names

"""Just enough algebra to write linear equations as they are printed."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Expression:
    """A sum of products of named factors. `terms` maps the sorted names of a product to its coefficient."""

    terms: dict[tuple[str, ...], float] = field(default_factory=dict)

    def __add__(self, other: "Expression") -> "Expression":
        names = {**self.terms, **other.terms}
        sums = {name: self.terms.get(name, 0.0) + other.terms.get(name, 0.0) for name in names}
        return Expression({name: value for name, value in sums.items() if value})

    def __mul__(self, other: "Expression | float") -> "Expression":
        factor = other if isinstance(other, Expression) else Expression({(): other})
        total = Expression()
        for names, value in factor.terms.items():
            total += Expression({tuple(sorted(names + own)): value * c for own, c in self.terms.items()})
        return total

    __rmul__ = __mul__

    def __neg__(self) -> "Expression":
        return self * -1.0

    def __sub__(self, other: "Expression") -> "Expression":
        return self + -other

    def __truediv__(self, number: float) -> "Expression":
        return self * (1 / number)


ZERO = Expression()
ONE = Expression({(): 1.0})


def symbols(names: str) -> list[Expression]:
    return [Expression({(name,): 1.0}) for name in names.split()]

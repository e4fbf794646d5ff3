"""How `Strings` finds the theory that provides Cl beside it, and depends on it.

Cobaya has no public way to do either. This is the only place in which the package looks into a model that is
being built, or touches another component.
"""

import gc
from typing import Any

from cobaya.theory import Theory, TheoryCollection

from ..base.cobaya_internals import gone
from .inflation import PRODUCTS

_SECOND_NAMES = {f"inflation_{product}": product for product in PRODUCTS}


def providers_beside(strings: Theory) -> list[Theory]:
    """The other theories of its model that provide Cl.

    Cobaya shows a theory its model only after the order of computing is fixed, which is too late to depend
    on another. So the model's `theory` is found as the collection that holds this one.
    """
    if not (holders := [one for one in gc.get_referrers(strings) if isinstance(one, TheoryCollection)]):
        raise gone("a TheoryCollection that holds the model's theories")
    others = [theory for theory in holders[-1].values() if theory is not strings]
    return [one for one in others if "Cl" in (*one.get_can_provide(), *one.get_can_provide_methods())]


def own_products(theory: Any) -> set[str]:
    """What it provides, without the second names that it may have been given."""
    return {*type(theory).get_can_provide(theory), *theory.get_can_provide_methods()}


def offer_under_second_names(theory: Any) -> None:
    """A theory cannot require what it provides, so `Strings` requires this instance's Cl by another name."""
    offered = [name for name, usual in _SECOND_NAMES.items() if usual in own_products(theory)]
    theory.get_can_provide = lambda: [*type(theory).get_can_provide(theory), *offered]
    theory.must_provide = lambda **asked: type(theory).must_provide(
        theory, **{_SECOND_NAMES.get(name, name): options for name, options in asked.items()}
    )

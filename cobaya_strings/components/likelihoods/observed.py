"""What the likelihoods of real data share: their record in a chain, and how they go with other data."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from cobaya.likelihood import Likelihood
from cobaya.log import LoggedError

from ... import __version__
from ..base.inspection import current_call
from ..base.resuming import Recorded, _parts, _post_input
from .overlap import ACT_CMB_ONLY, KNOWN, PLANCK_HIGH_L, TAU, Use, is_kind, overlaps, priors_on_tau, uses_of

_CALIBRATIONS = ("A_act", "A_planck")


def _stated(info: Mapping[str, Any]) -> dict[str, Any]:
    """The calibrations that an input gives a prior or a value, each with its value if it has one."""
    stated = {}
    for block in (*info["likelihood"].values(), info):
        params: Any = block.get("params") if isinstance(block, Mapping) else None
        for name in params.keys() & _CALIBRATIONS if isinstance(params, Mapping) else ():
            stated[name] = given.get("value") if isinstance(given := params[name], Mapping) else given
    return stated


class Observed(Recorded, Likelihood):
    """A subclass lists its data in `_uses`, and raises `_revision` when a correction moves its numbers."""

    _is_abstract = True
    _revision = 1
    _uses: Sequence[Use] = ()
    _earlier_defaults: Mapping[str, Any] = {"allow_overlap": True}

    allow_overlap: bool = False

    @property
    def uses(self) -> list[Use]:
        return list(self._uses)

    @classmethod
    def current_fingerprint(cls, options: Mapping[str, Any]) -> str:
        return f"revision {cls._revision}"

    @classmethod
    def current_version(cls, options: Mapping[str, Any]) -> str:
        return __version__

    @classmethod
    def complete_params(cls, info: dict[str, Any], options: Mapping[str, Any]) -> None:
        """Make ACT's and Planck's calibrations one, unless the input states both, as every record does."""
        classes = [part.cls for part in _parts({"likelihood": info.get("likelihood")}, Likelihood)]
        ours, theirs, planck = (
            any(is_kind(one, pattern) for one in classes)
            for pattern in (r"cobaya_strings\S*\.actdr6$", ACT_CMB_ONLY, PLANCK_HIGH_L)
        )
        blocks = [block for block in (info.get("likelihood") or {}).values() if isinstance(block, Mapping)]
        renamed = any("calibration_param" in (block.get("dataset_params") or ()) for block in blocks)
        if renamed or not (planck and (ours or theirs)):
            return
        stated = _stated(info)
        if len(stated) < 2 and not any(callable(v) or "lambda" in str(v) for v in stated.values()):
            kept = next(
                iter(stated), "A_act" if ours else "A_planck"
            )  # ACT's own package has no prior on A_act
            (tied,) = set(_CALIBRATIONS) - {kept}
            tie = {"value": f"lambda {kept}: {kept}", "derived": False}
            info["params"] = {**(info.get("params") or {}), tied: tie}

    def _in_chain(self, present: Mapping[str, Any]) -> tuple[list[str], dict[str, list[Use]]]:
        """In post-processing, the chain's likelihoods, and the data of those that are kept unloaded."""
        call, kept = current_call(), {}
        chain, removed = _post_input(call, "likelihood") if call.name == "post" else (None, [])
        recorded = dict(chain.info["likelihood"]) if chain else {}
        for _, name, cls, options in _parts({"likelihood": recorded}, Likelihood):
            if name not in (*present, *removed) and is_kind(cls, KNOWN):
                with suppress(LoggedError):  # post-processing does not need their data to be installed
                    kept[name] = uses_of(cls(dict(options), name=name, packages_path=self.packages_path))
        return list(recorded), kept

    def initialize_with_provider(self, provider: Any) -> None:
        super().initialize_with_provider(provider)
        likelihoods = provider.model.likelihood
        ours = [one for one in likelihoods.values() if isinstance(one, Observed)]
        if ours[0] is not self:  # the first acts for all
            return
        priors, (before, kept) = priors_on_tau(provider.model.prior), self._in_chain(likelihoods)
        uses = kept | {name: uses_of(one) for name, one in likelihoods.items()} | priors
        for one, other, what in overlaps(uses):
            message = f"{one} and {other} both count {what}, which makes the errors too small."
            was_there = before and {one, other} <= {*before, *priors}
            if not was_there and not any(like.allow_overlap for like in ours):
                raise LoggedError(
                    self.log,
                    "%s %s If that is meant, give %s the option `allow_overlap: true`.",
                    *(message, _remedy([*uses[one], *uses[other]], what), self.get_name()),
                )
            self.mpi_warning("%s", message)
        if set(_CALIBRATIONS) <= provider.model.parameterization.sampled_params().keys():
            self.mpi_warning("A_planck and A_act are sampled apart. ACT's analysis makes them one.")


def _remedy(uses: Sequence[Use], what: str) -> str:
    sources = {use.source for use in uses}
    if {"ACT", "Planck"} <= sources:
        return "Beside ACT, use cobaya_strings.PlanckCut, with its own cuts, for Planck's high multipoles."
    if "WMAP" in sources and what == TAU.source:
        return "Give WMAP9 `tau_prior: false`, or remove the other."
    return "Remove one of them."

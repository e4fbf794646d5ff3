"""What a chain records of the code that made it, and what happens when that code has changed.

Two of Cobaya's own mechanisms guard a chain. It refuses to resume if an option differs, and `fingerprint` is
an option. CAMB cannot be part of that, since Cobaya chooses one only later. So CAMB is named in the
component's `version`, which Cobaya hands back on resuming.

To pass those guards, a chain is measured and its record is brought up to date. `check_chain` does that, and
so does `--resume` if it can see its input and its arguments (inspection.py).
"""

import logging
from collections.abc import Collection, Iterator, Mapping
from importlib import import_module
from typing import Any, NamedTuple

from cobaya import mpi
from cobaya.component import ComponentNotFoundError, get_component_class
from cobaya.input import is_equal_info, load_input_dict, update_info
from cobaya.log import get_logger
from cobaya.theories.camb import CAMB
from cobaya.theories.cosmo import BoltzmannBase
from cobaya.theory import Theory
from cobaya.tools import deepcopy_where_possible, recursive_update, str_to_list
from cobaya.yaml import yaml_dump, yaml_load

from ... import __version__
from ...cosmology.camb_code import camb_identity
from ...errors import InputError
from .inspection import Call, current_call, input_holding
from .messages import stopping
from .stored_chain import MODEL_BLOCKS, StoredChain, is_mcmc

TOLERANCE = 0.1  # in differences of −2 ln P between points
# A resumed chain starts from its last point's stored −2 ln P. If all others are higher by more, it sticks.
_MAX_OFFSET = 10.0
_CHECK = "Run `cobaya-strings check-chain {0}`, and if the chain passes, resume it with `cobaya-run {0}`"
_NEW_CHAIN = (
    "Finish it with the versions that made it, or start a new chain under another `output`, with this "
    "one's covmat. `--allow-changes` lets it resume anyway"
)

log = get_logger("cobaya_strings")


def _say(level: int, message: str) -> None:
    if mpi.is_main_process():
        log.log(level, "%s", message)


def _is_record(options: Mapping[str, Any]) -> bool:
    """Whether Cobaya wrote these options into an `updated.yaml`. It lists all that existed at the time."""
    return "fingerprint" in options or options.keys() >= {"version", "speed", "stop_at_error"}


def _stamp(options: Mapping[str, Any]) -> str:
    """All that is recorded of the code. The number of the release itself decides nothing."""
    parts = options.get("fingerprint") or "not recorded", str(options.get("version")).partition("+")[2]
    return ", ".join(filter(None, parts))


class Recorded(Theory):
    """A component whose numbers depend on more than its options. `current_fingerprint` says on what."""

    # Options that came after the component, each with the value that reproduces the chains made before it.
    # An option whose default does that needs no entry.
    _earlier_defaults: Mapping[str, Any] = {}

    fingerprint: str | None
    changed_at: list[list[int]]  # the rows in each of the chain's files, each time that the code changed

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        cls._at_resume_prefer_new = [*cls._at_resume_prefer_new, "changed_at", "speed"]

    def __init__(self, info: Mapping[str, Any] | None = None, *args: Any, **kwargs: Any) -> None:
        info = info or {}
        if not kwargs.get("standalone", True):  # post-processing adds no defaults to a chain's options
            info = {**self._defaults_for(info), **info}
        super().__init__(info, *args, **kwargs)

    @classmethod
    def current_fingerprint(cls, options: Mapping[str, Any]) -> str:
        """It must not import CAMB."""
        raise NotImplementedError

    @classmethod
    def current_version(cls, options: Mapping[str, Any]) -> str:
        """The release and, after a plus sign, the part of the fingerprint that needs CAMB."""
        return f"{__version__}+camb.{camb_identity().replace('+', '.')}"

    @classmethod
    def changed_model(cls, stamp: str, options: Mapping[str, Any]) -> str | None:
        """What has changed since `stamp` that is a choice of the user's, and not numerics."""
        return None

    @classmethod
    def inherited(cls, recorded: Mapping[str, Any], given: Mapping[str, Any]) -> Mapping[str, Any]:
        """Those of a chain's options that can go with the given ones."""
        return recorded

    @classmethod
    def complete_params(cls, info: dict[str, Any], options: Mapping[str, Any]) -> None:
        """Add to the parameters of an input what it leaves out. It must change no sample of a record."""

    @classmethod
    def earlier_defaults(cls) -> dict[str, Any]:
        found = (vars(base).get("_earlier_defaults", {}) for base in reversed(cls.__mro__))
        return {option: value for own in found for option, value in own.items()}

    @classmethod
    def _defaults_for(cls, options: Mapping[str, Any]) -> dict[str, Any]:
        defaults: Any = cls.get_defaults(input_options=options)
        defaults.pop("params", None)
        return defaults | (cls.earlier_defaults() if _is_record(options) else {})

    @classmethod
    def get_modified_defaults(cls, defaults: dict[str, Any], input_options: Any = None) -> dict[str, Any]:
        """This is the last hook before Cobaya rewrites a chain's files."""
        options, call = {} if input_options is None else input_options, current_call()
        _name_class(options)
        with stopping(log):
            if (info := input_holding(options)) is None:
                if "fingerprint" in options:  # Cobaya must not compare a record with itself
                    options["fingerprint"] = cls.current_fingerprint(options)
            elif (parts := list(_parts(info))) and parts[0].options is options:  # the first acts for all
                _prepare(info, parts, call)
            fingerprint = cls.current_fingerprint(options)
        if info and call.name == "unknown" and _may_be_added(info) and cls.get_kind() == "theory":
            # Defaults would replace the chain's options. `__init__` adds those that are still missing.
            return {name: value for name, value in defaults.items() if name in (*options, "renames")}
        earlier = cls.earlier_defaults() if _is_record(options) else {}
        return {**defaults, **earlier, "fingerprint": fingerprint}

    def get_version(self) -> str:
        with stopping(self.log):
            return self.current_version(vars(self))

    def initialize_with_params(self) -> None:
        super().initialize_with_params()
        if result := current_call().result:  # post-processing records no versions itself
            self.complete_params(result, options := vars(self))
            if options["version"] == "added":
                result[self.get_kind()][self.get_name()]["version"] = self.get_version()

    def initialize_with_provider(self, provider: Any) -> None:
        super().initialize_with_provider(provider)
        call, options = current_call(), vars(self)
        with stopping(self.log):
            if options.get("fingerprint") and (change := self.changed_model(_stamp(options), options)):
                raise InputError(f"This input was written by a run, and {change} since")
            if call.name == "post":  # it calls this only for the components that it uses
                if [c for c in provider.model.components if isinstance(c, Recorded) and c.provider] == [self]:
                    _check_post(call, provider.model)
            elif call.name != "get_model" and options.get("fingerprint"):
                before, now = str(options["version"]), self.current_version(options)
                if "+" in before and before.partition("+")[2] != now.partition("+")[2]:
                    raise InputError(f"The chain was made with {before}, not {now}. {_CHECK.format('ROOT')}")
                if call.name == "unknown" and self.fingerprint != self.current_fingerprint(options):
                    self.mpi_warning("The code has changed: see `cobaya-strings check-chain ROOT`.")


def _name_class(options: Any) -> None:
    """Cobaya cannot resume a chain if a class that has a version is `external`, but can if it is `class`."""
    if isinstance(cls := options.get("external"), type) and issubclass(cls, Recorded):
        exported = getattr(import_module("cobaya_strings"), cls.__name__, None) is cls
        options["class"] = f"cobaya_strings.{cls.__name__}" if exported else cls
        del options["external"]


class _Part(NamedTuple):
    """A component of an input. Changing `options` changes the input."""

    kind: str
    name: str
    cls: type[Recorded]
    options: dict[str, Any]

    def within(self, info: Mapping[str, Any]) -> dict[str, Any]:
        return (info.get(self.kind) or {}).get(self.name) or {}

    def stamps(self) -> dict[str, str]:
        fingerprint = self.cls.current_fingerprint(self.options)
        return {"fingerprint": fingerprint, "version": self.cls.current_version(self.options)}


def _parts(info: Mapping[str, Any], of: Any = Recorded) -> Iterator[_Part]:
    """In the order in which Cobaya reads them."""
    for kind in ("theory", "likelihood"):
        block: Any = info.get(kind)
        for name, options in block.items() if isinstance(block, dict) else ():
            given = options if isinstance(options, dict) else {"external": options} if options else {}
            try:
                cls = given.get("external") or get_component_class(
                    name, kind, given.get("python_path"), given.get("class"), not_found_level="debug"
                )
            except (ComponentNotFoundError, ImportError):
                continue  # Cobaya reports it
            if isinstance(cls, type) and issubclass(cls, of):
                block[name] = given
                yield _Part(kind, name, cls, given)


def _may_be_added(info: Mapping[str, Any]) -> bool:
    """Whether this looks like the `add` block of post-processing, to which Cobaya gives a likelihood."""
    return not {"sampler", "post"} & info.keys() and not (info.get("likelihood") or {}).get("one", True)


def _prepare(info: dict[str, Any], parts: list[_Part], call: Call) -> None:
    """Complete an input, or refuse it, before Cobaya writes anything."""
    adding = call.name == "post" and _may_be_added(info)
    running = call.name != "post" and info.get("output") and info.get("sampler")
    chain, removed = _post_input(call, "theory") if adding else (None, [])
    if running and (call.name == "run" or info.get("resume")):
        chain = StoredChain.at(info["output"])
    for part in parts:
        _name_class(part.options)
        if running and _is_record(part.options):
            part.options.update(part.cls.earlier_defaults() | part.options)
            for stamp in ("fingerprint", "version", "changed_at"):
                part.options.pop(stamp, None)
        if chain and (adding or chain.begun) and (recorded := part.within(chain.info)):
            _keep_options(part, recorded, everything=adding and part.name not in removed)
        if adding:
            part.options["version"] = "added"  # not the chain's, and `initialize_with_params` fills it in
        part.cls.complete_params(info, part.options)
    if running and chain and "minimize" not in info["sampler"]:  # that writes files of its own
        _continue(info, chain, call)


def _keep_options(part: _Part, recorded: Mapping[str, Any], everything: bool) -> None:
    """A chain keeps its model, whatever today's defaults are."""
    defaults, recorded = part.cls._defaults_for({}), part.cls.inherited(recorded, part.options)
    kept = {option: recorded.get(option, value) for option, value in part.cls.earlier_defaults().items()}
    if own := [f"{o}: {v}" for o, v in kept.items() if o not in part.options and v != defaults[o]]:
        _say(logging.INFO, f"{part.name} keeps the model that the chain started with ({', '.join(own)}).")
    if everything and part.kind == "theory":  # post-processing lays an added theory's defaults over them
        known = defaults.keys() - {"input_params", "output_params"}
        kept |= {o: v for o, v in recorded.items() if o in known}
        part.options.update(recursive_update(kept, part.options))
    part.options.update(kept | part.options)


def _choose_camb(info: Mapping[str, Any]) -> None:
    """Import the CAMB that Cobaya is going to choose."""
    for part in _parts(info, BoltzmannBase):
        if issubclass(part.cls, CAMB | Recorded):
            options = {"path": part.options.get("path"), "ignore_obsolete": True}
            CAMB(options, packages_path=info.get("packages_path"))
            return


class _Update(NamedTuple):
    """A chain's record as today's code would write it, and how that code differs from the chain's."""

    record: dict[str, Any]
    numerics: str  # a sentence, if it differs at all
    choices: list[str]


def _changed_at(record: Mapping[str, Any]) -> list[list[int]]:
    return max((part.options.get("changed_at") or [] for part in _parts(record)), key=len, default=[])


def _update(chain: StoredChain, names: Collection[str] | None = None) -> _Update:
    """For all of this package's components, or for those that are named."""
    record, changes = deepcopy_where_possible(chain.info), []
    choices: list[str] = []
    for part in (parts := [part for part in _parts(record) if names is None or part.name in names]):
        _name_class(part.options)
        part.options.update(part.cls._defaults_for(part.options) | part.options)
        part.cls.complete_params(record, part.options)
        if (before := _stamp(part.options)) != (now := _stamp(stamps := part.stamps())):
            changes.append(f"{part.name} from [{before}] to [{now}]")
            choices += filter(None, [part.cls.changed_model(before, part.options)])
            part.options.update(stamps)
    if changes and chain.begun:
        parts[0].options["changed_at"] = [*_changed_at(record), chain.lengths()]
    sentence = f"The code has changed since this chain was made: {'; '.join(changes)}. "
    return _Update(record, sentence if changes else "", choices)


def _measure(
    chain: StoredChain, update: _Update, info: Any, likelihoods: Collection[str], advice: str = _NEW_CHAIN
) -> str:
    """Say how well the model of `info` reproduces the chain, or raise if not well enough."""
    if (drift := chain.drift(info, likelihoods, _changed_at(chain.info))) is None:
        if update.numerics and chain.begun and not chain.files:
            raise InputError(f"{update.numerics}It has no sample to check. {advice}")
        return "The chain has too few points to disagree with this code."
    found = f"{update.numerics}At {drift.points} of its points the differences of -2 ln P"
    if not drift.spread <= TOLERANCE:
        found += f" have moved by up to {drift.spread:.2g}, and {TOLERANCE} is allowed"
    elif drift.offset > _MAX_OFFSET and advice == _NEW_CHAIN:
        found += f" agree, but all have risen by {drift.offset:.3g}, so it would stick at its last point"
    else:
        found += f" agree to {drift.spread:.2g} ({TOLERANCE} is allowed)"
        return f"{found}, with a common shift of {drift.offset:.2g}."
    raise InputError(f"{found}. The chain is untouched. {advice}")


def _incompatible(chain: StoredChain, reasons: list[str]) -> InputError:
    return InputError(
        f"The input is not compatible with the chain {chain.prefix}: {'; '.join(reasons)}. Change it back, "
        "or start a new chain. `--allow-changes` lets it resume anyway"
    )


def _model_blocks(info: Mapping[str, Any]) -> dict[str, Any]:
    """As Cobaya stores them."""
    blocks = yaml_load(yaml_dump({key: info[key] for key in MODEL_BLOCKS if info.get(key)}))
    for options in blocks["likelihood"].values():
        options.pop("params", None)
    return blocks


def _continue(info: dict[str, Any], chain: StoredChain, call: Call) -> None:
    """Bring the chain's record up to date, so that Cobaya accepts it, or refuse to."""
    before, now = (next(iter(one.get("sampler") or [""])) for one in (chain.info, info))
    if chain.begun and info.get("resume") and before != now and is_mcmc(before) and is_mcmc(now):
        advice = f"Write that in the input, or run `cobaya-run {chain.prefix}`"
        raise InputError(f"The chain {chain.prefix} was made by {before}, not {now}. {advice}")
    _choose_camb(info)
    parts = list(_parts(info))
    if call.name == "run" and call.argument and info.get("resume"):  # Cobaya then compares nothing
        parts[0].options["changed_at"] = changed_at = _changed_at(chain.info)
        if any(_stamp(part.within(chain.info)) != _stamp(part.stamps()) for part in parts):
            _say(logging.WARNING, "Resuming with no check, though the code or a data file has changed.")
            changed_at.append(chain.lengths())
        return
    update = _update(chain)
    if changed_at := _changed_at(update.record):
        parts[0].options["changed_at"] = changed_at
    if _model_blocks(update.record) == _model_blocks(chain.info) and not chain.info.get("test"):
        return
    if chain.begun:
        if not info.get("resume"):
            raise InputError(f"{chain.prefix} exists. Delete the previous output, or add `-f` or `--resume`")
        complete = update_info({key: info[key] for key in (*MODEL_BLOCKS, "auto_params") if info.get(key)})
        if not is_equal_info(_model_blocks(update.record), _model_blocks(complete), strict=False):
            raise _incompatible(chain, ["its components, options or parameters differ"])
        if update.choices:
            raise _incompatible(chain, update.choices)
        if update.numerics and call.name != "run":
            raise InputError(f"{update.numerics}{_CHECK.format(chain.prefix)}")
        if update.numerics:
            _say(logging.INFO, f"{_measure(chain, update, info, complete['likelihood'])} Going on.")
    chain.rewrite(update.record)


def check_chain(prefix: str, packages_path: str | None = None, allow_changes: bool = False) -> str:
    """Measure a chain against today's code and, if it passes, mark it as resumable. Return the outcome."""
    if (chain := StoredChain.at(prefix)) is None or not list(_parts(chain.info)):
        raise InputError(f"{prefix} is not the root of a chain that uses cobaya_strings")
    paths = {"packages_path": packages_path} if packages_path else {}
    _choose_camb(chain.info | paths)
    update, outcome = _update(chain), "The chain was not measured."
    if not allow_changes:
        if update.choices:
            raise _incompatible(chain, update.choices)
        info = update.record | paths
        outcome = _measure(chain, update, info, info["likelihood"])
    chain.rewrite(update.record)
    return outcome


def _post_input(call: Call, kind: str) -> tuple[StoredChain | None, list[str]]:
    """The chain that is post-processed, whose sample may be in memory, and what is removed from it."""
    given: Any = load_input_dict(call.argument)
    chain = StoredChain.at(given["output"]) if given.get("output") else StoredChain("", given, [])
    return chain, list(str_to_list((given["post"].get("remove") or {}).get(kind)) or ())


def _check_post(call: Call, model: Any) -> None:
    """Post-processing is about to add new results to the stored χ² of the likelihoods that it keeps."""
    chain, removed = _post_input(call, "likelihood")
    if not chain or not chain.files:
        return
    kept = [name for name in chain.info["likelihood"] if name not in (*model.likelihood, *removed)]
    if kept and (update := _update(chain, [*(chain.info.get("theory") or ()), *kept])).numerics:
        info = update.record | {"packages_path": model.info().get("packages_path")}
        advice = f"To recompute its likelihoods ({', '.join(kept)}), list them under both `remove` and `add`"
        _say(logging.INFO, f"{_measure(chain, update, info, kept, advice)} Going on.")

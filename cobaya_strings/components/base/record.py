"""What a chain records of the code and the data that made it.

Cobaya stores each component's `version` in ROOT.updated.yaml, and hands it back to the component when the
chain is resumed or post-processed. Ours holds the release and, in brackets, a fingerprint. A component that
is handed another fingerprint than its own stops the run, until `runs/check.py` has renewed the record.
"""

import re
import zlib
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from cobaya.log import get_logger
from cobaya.theory import Theory

from ... import __version__
from ...errors import InputError
from .messages import stopping

CHECK = "`cobaya-strings check-chain ROOT`"
RECORDED = ("version", "stated")  # the options that describe a chain, and not a model
_ADVICE = f"Run {CHECK}, where ROOT is the chain's `output`"


def checksum(content: str | bytes) -> str:
    return f"{zlib.crc32(content.encode() if isinstance(content, str) else content):08x}"


class Recorded(Theory):
    """A component whose numbers depend on more than its options. Its fingerprint has code and data parts."""

    def __init__(self, info: Mapping[str, Any] | None = None, *args: Any, **kwargs: Any) -> None:
        # Post-processing builds even the theories that it does not use, from the chain's options alone.
        defaults: Any = self.get_defaults()
        missing = {name: value for name, value in defaults.items() if name != "params"}
        super().__init__(missing | with_inherited(info or {}), *args, **kwargs)

    def code_parts(self) -> list[str]:
        raise NotImplementedError

    def data_parts(self) -> dict[str, str]:
        """A checksum of each thing that it reads, by a name such as "data" or "template in PATH"."""
        return {}

    def get_version(self) -> str:
        with stopping(self.log):
            parts = [*self.code_parts(), *map(" ".join, self.data_parts().items())]
        return f"{__version__} ({', '.join(parts)})"

    def changed_data(self, version: object) -> list[str]:
        """Those of which `version` has another checksum. Another path is a choice, and not a change."""
        changed = []
        for name, now in self.data_parts().items() if version else ():
            noun, _, path = map(re.escape, name.partition(" in "))
            before = re.search(rf"[( ]{noun}(?: in {path})? (\w+)[,)]", str(version))
            changed += [name] if before and before[1] != now else []
        return changed

    @classmethod
    def get_modified_defaults(cls, defaults: dict[str, Any], input_options: Any = None) -> dict[str, Any]:
        if options := input_options:
            if "fingerprint" in options:
                with stopping(get_logger("cobaya_strings")):
                    raise InputError(f"This is the record of an earlier release's chain. {_ADVICE}")
            if "version" in options:  # A record may serve as an input. Resuming gives the version back.
                del options["version"]
            if options.get("external") is cls:  # Cobaya resumes a class with a version only as `class`
                exported = getattr(import_module("cobaya_strings"), cls.__name__, None) is cls
                options["class"] = f"cobaya_strings.{cls.__name__}" if exported else cls
                del options["external"]
        return defaults

    def initialize_with_provider(self, provider: Any) -> None:
        """Post-processing calls this only for the components that it uses."""
        super().initialize_with_provider(provider)
        if not (before := vars(self).get("version")):
            return
        with stopping(self.log):
            recorded = re.split(r", | \(|\)$", str(before))  # the number of the release decides nothing
            if not set(self.code_parts()) <= set(recorded) or self.changed_data(before):
                raise InputError(
                    f"The code or the data have changed since the chain was made, from {before} to "
                    f"{self.get_version()}. {_ADVICE}"
                )


class RecordedTheory(Recorded):
    """It keeps a chain's options when post-processing adds it again, and lays its defaults over them.

    Cobaya merges mappings and replaces lists. So `stated` maps the options that any input has given, and
    lists those of the latest.
    """

    stated: Any

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        cls._at_resume_prefer_new = [*cls._at_resume_prefer_new, "stated", "speed"]

    @classmethod
    def get_modified_defaults(cls, defaults: dict[str, Any], input_options: Any = None) -> dict[str, Any]:
        options = input_options or {}
        if is_record := "version" in options:
            options.update(with_inherited(options))
            options.pop("stated", None)
        defaults = super().get_modified_defaults(defaults, input_options)
        stated = {
            name: options[name]
            for name, usual in defaults.items()
            if isinstance(usual, str | float | int) and options.get(name) is not None
            if not (is_record and options[name] == usual)
        }
        return defaults | {"stated": {"options": stated or None, "latest": list(stated)}}


def with_inherited(options: Mapping[str, Any]) -> dict[str, Any]:
    """With those that an earlier input stated, and the latest did not."""
    stated = options.get("stated") or {}
    every, latest = stated.get("options") or {}, stated.get("latest") or ()
    return {**options, **{name: value for name, value in every.items() if name not in latest}}

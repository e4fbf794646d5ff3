"""What Cobaya does not tell a component: the rest of the input, and the call that it is part of.

Both are looked up in the interpreter, and either may be unknown. Runs do not depend on them: see resuming.py.
"""

import gc
import inspect
from typing import Any, NamedTuple

# Cobaya's public functions that build a model, each with the one argument that is read.
_ARGUMENTS = {
    "cobaya.run.run": "allow_changes",
    "cobaya.post.post": "info_or_yaml_or_file",
    "cobaya.model.get_model": "info_or_yaml_or_file",
}


class Call(NamedTuple):
    name: str  # run, post or get_model; "other" for any other use of Cobaya; "unknown" if that cannot be told
    argument: Any = None
    result: Any = None  # the record that post is going to write, once it has one


def current_call() -> Call:
    """The innermost of those functions that is in progress."""
    frame, found = inspect.currentframe(), "unknown"
    while frame:
        module, name = getattr(frame.f_globals.get("__spec__"), "name", ""), frame.f_code.co_name
        if module.startswith("cobaya."):
            variables, found = frame.f_locals, "other"
            if (argument := _ARGUMENTS.get(f"{module}.{name}")) in variables:
                return Call(name, variables[argument], variables.get("out_combined"))
            if module in ("cobaya.run", "cobaya.post"):
                return Call("unknown")
        frame = frame.f_back
    return Call(found)


def input_holding(options: object) -> dict[str, Any] | None:
    """The input to which Cobaya is adding defaults, from the options of one of its components."""
    blocks = [block for block in gc.get_referrers(options) if isinstance(block, dict)]
    for info in gc.get_referrers(*blocks):
        if isinstance(info, dict) and any(
            info.get(kind) is block for kind in ("theory", "likelihood") for block in blocks
        ):
            return info
    return None

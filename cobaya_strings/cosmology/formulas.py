"""The arithmetic in a Cobaya input, such as "lambda logA: 1e-10 * np.exp(logA)", without running its code."""

import ast
import math
import re
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from simpleeval import InvalidExpression, SimpleEval

# With no quotes, square brackets or shifts, and powers of floats alone, nothing can grow large.
LAMBDA = re.compile(r"\s*lambda\b(?P<inputs>[\w\s,]{0,500}):(?P<body>[\w\s,.()*/+-]{1,500})")

_ELEMENTARY = ("exp", "log", "log10", "sqrt", "sin", "cos", "tan", "tanh")
_FUNCTIONS = {name: getattr(math, name) for name in _ELEMENTARY}
_FUNCTIONS |= {"abs": abs, "min": min, "max": max, "power": math.pow}
_MODULE = SimpleNamespace(**_FUNCTIONS, pi=math.pi, e=math.e)


def evaluated(body: str, inputs: Mapping[str, Any]) -> float:
    """Raises ValueError for anything but arithmetic and elementary functions of numbers."""
    try:
        names = dict.fromkeys(["np", "numpy", "math"], _MODULE) | {n: float(v) for n, v in inputs.items()}
        evaluator = SimpleEval(None, _FUNCTIONS, names, {SimpleNamespace: vars(_MODULE)})
        evaluator.operators[ast.Pow] = math.pow
        return float(evaluator.eval("", ast.parse(" ".join(body.split()), mode="eval").body))
    except (InvalidExpression, SyntaxError, ArithmeticError, LookupError, TypeError, RecursionError) as error:
        raise ValueError(str(error)) from error

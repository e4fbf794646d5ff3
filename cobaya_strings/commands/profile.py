"""Profile the likelihood of a Cobaya input in the tension, and write the limits that it gives."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..storage.outputs import require_writable, write_all

PURPOSE = "give limits that need no prior and no chain, from the profile likelihood"


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=NUMBER") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT.yaml", help="an input of cobaya-run, with the Strings theory")
    parser.add_argument(
        "--fix",
        type=_assignment,
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME=VALUE",
        help="hold parameters of the input at these values",
    )
    parser.add_argument(
        "--points", type=int, metavar="N", help="along each axis of a free network's map (default: 9, 5 or 3)"
    )
    parser.add_argument("-o", "--output", metavar="ROOT", help="of the files (default: the input's `output`)")
    parser.add_argument("-p", "--packages-path", metavar="DIR", help="of the likelihoods' data")
    parser.add_argument("--format", choices=("png", "pdf"), default="png", help="of the plots (default: png)")


def run(args: argparse.Namespace) -> None:
    from ..results.profile.api import profile_likelihood, read_input

    info = read_input(args.input)
    root = args.output or info.get("output") or Path(args.input).stem
    numbers = Path(f"{root}_profile.json")
    try:
        numbers.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {numbers}: {error.strerror}") from error
    require_writable(numbers)
    found = profile_likelihood(
        info, fixed=dict(args.fix), points=args.points, packages_path=args.packages_path
    )
    text = "\n".join([str(found), *(f"WARNING: {warning}" for warning in found.warnings), ""])
    texts = {numbers: found.as_json(), numbers.with_suffix(".txt"): text}
    write_all({path: partial(Path.write_text, data=text, encoding="utf-8") for path, text in texts.items()})
    print(f"\n{text}", flush=True)
    plots: dict[Path, Any] = {
        Path(f"{root}_{name}.{args.format}"): partial(figure.savefig, dpi=200, format=args.format)
        for name, figure in found.figures().items()
    }
    write_all(plots)
    print("Files:", *texts, *plots, sep="\n  ")

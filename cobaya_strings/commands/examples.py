"""`cobaya-strings examples`: copy the Cobaya input files out of the installed package."""

import argparse
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from ..errors import InputError
from ..storage.outputs import write_all

PURPOSE = "copy the example input files for cobaya-run to a folder"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), help="(default: the current folder)")


def run(args: argparse.Namespace) -> None:
    _copy(files("cobaya_strings.input_yamls"), args.folder)


def _copy(sources: Traversable, folder: Path) -> None:
    """Copy the inputs and the files that they share, but overwrite nothing."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error
    for source in sorted(sources.iterdir(), key=lambda source: source.name):
        target = folder / source.name
        if source.name in ("blocks", "covmats"):
            _copy(source, target)
        elif not source.name.endswith((".yaml", ".covmat", ".slurm")):
            continue
        elif target.exists():
            print(f"Kept your {target}")
        else:
            write_all({target: lambda path, source=source: path.write_bytes(source.read_bytes())})  # type: ignore[misc]
            print(f"Wrote {target}")

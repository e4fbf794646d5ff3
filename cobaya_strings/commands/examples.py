"""`cobaya-strings examples`: copy the Cobaya input files out of the installed package."""

import argparse
import os
from collections.abc import Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from ..storage.outputs import make_folder, write_all

PURPOSE = "copy the example input files for cobaya-run to a folder"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), help="(default: the current folder)")


def _examples(sources: Traversable, folder: Path) -> Iterator[tuple[Path, bytes]]:
    """The inputs and the files that they share."""
    make_folder(folder)
    for source in sorted(sources.iterdir(), key=lambda source: source.name):
        if source.name in ("blocks", "covmats"):
            yield from _examples(source, folder / source.name)
        elif source.name.endswith((".yaml", ".covmat", ".slurm")):
            yield folder / source.name, source.read_bytes()


def run(args: argparse.Namespace) -> None:
    examples = dict(_examples(files("cobaya_strings.input_yamls"), args.folder))
    write_all(new := {path: content for path, content in examples.items() if not os.path.lexists(path)})
    for path in examples:
        print("Wrote" if path in new else "Kept your", path)

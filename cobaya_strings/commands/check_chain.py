"""Measure a chain against the installed code, and let it resume if it passes."""

import argparse
import re
import shlex

from ..errors import InputError, quoted

PURPOSE = "check that today's code reproduces a chain, and mark it as resumable"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("chain", metavar="ROOT", help="the chain's root, or one of its .txt or .yaml files")
    parser.add_argument("-p", "--packages-path", metavar="DIR", help="as for cobaya-run")
    parser.add_argument("--allow-changes", action="store_true", help="mark it without measuring it")


def run(args: argparse.Namespace) -> None:
    from ..components.base.resuming import check_chain

    root = re.sub(r"\.(\d+\.txt|(input|updated)\.yaml)$", "", args.chain)
    try:
        outcome = check_chain(root, args.packages_path, args.allow_changes)
    except InputError:
        raise
    except Exception as error:  # Cobaya and the chain's own components raise many kinds
        raise InputError(f"cannot check {root}: {quoted(error)}") from error
    print(f"{outcome}\nIt is marked as resumable. Resume it with `cobaya-run {shlex.quote(root)}`.")

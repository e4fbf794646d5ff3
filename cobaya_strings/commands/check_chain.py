"""Measure a chain against the installed code, and let it resume if it passes."""

import argparse

PURPOSE = "check that today's code reproduces a chain, and mark it as resumable"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("chain", metavar="ROOT", help="the chain's root, or one of its .txt or .yaml files")
    parser.add_argument("-p", "--packages-path", metavar="DIR", help="as for cobaya-run")
    parser.add_argument("--allow-changes", action="store_true", help="mark it without measuring it")


def run(args: argparse.Namespace) -> None:
    from ..runs.check import check_chain

    print(check_chain(args.chain, args.packages_path, args.allow_changes))

"""The `course` command.

Each subcommand is a module in this package with `add_arguments(parser)` and `run(args) -> int`.
"""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module

__version__ = "1.2.0"

# Each command's module, and its line of help.
COMMANDS = {
    "lab": ("lab", "open the course in JupyterLab"),
    "build": ("build", "execute the lectures and solutions, and generate the exercises"),
    "grade": ("marking.grade", "mark a folder of submitted notebooks by running them again"),
    "site": ("site.command", "build a static website of the course"),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # redirected on Windows, it cannot spell every name
        sys.stdout.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="course", description="A course on verification and validation of simulation models."
    )
    parser.add_argument("--version", action="version", version=f"course {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (module_name, summary) in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:  # the others' imports would only slow the start
            module = import_module(f"{__name__}.{module_name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    args = parser.parse_args(words or ["--help"])
    try:
        return args.run(args)
    except (OSError, ImportError) as error:  # such as a fault in an instructor's file of tasks
        print(f"course {words[0]}: {error}", file=sys.stderr)
        return 1

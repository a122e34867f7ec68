"""The list of commands, and what becomes of their errors and warnings.

Command NAME is the function NAME in the module NAME; its docstring is its help. A module imports anything heavy
inside that function, so that `--help` stays quick.
"""

import warnings
from importlib import import_module

import typer

from hybrid._cli.terminal import ExitCode, tell
from hybrid._model.errors import InputError, NoScheduleError

COMMANDS = (
    "solve",
    "check",
    # generate, export
    # template, convert
    # report
    # compare, study
)


def build() -> typer.Typer:
    app = typer.Typer(
        help="Schedules and proofs for batch machines: ovens, furnaces, autoclaves.",
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in COMMANDS:
        app.command(name)(getattr(import_module(f"hybrid._cli.{name}"), name))
    return app


def run(arguments: list[str]) -> int:
    """Run one command line and return its exit code."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
            build()(arguments, prog_name="hybrid")
    except SystemExit as done:
        return int(done.code or 0)
    except (InputError, NoScheduleError) as fault:
        tell(f"Error: {fault}")
        return ExitCode.BAD_INPUT if isinstance(fault, InputError) else ExitCode.NO_SCHEDULE
    return ExitCode.DONE

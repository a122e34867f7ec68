"""`hybrid solve`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from hybrid._cli import options as shared
from hybrid._cli.terminal import ExitCode, announce_compiling, emit, say
from hybrid._io.table_options import TableOptions

Start = Annotated[Path | None, typer.Option(metavar="SCHEDULE", help="A plan to improve; the result is never worse.")]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Write .json, .csv, .tsv, .xlsx, .html, .svg, .png or .pdf. Repeatable."
    ),
]


@shared.with_table_flags
def solve(
    instance_file: shared.InstanceFile,
    objective: shared.Objective = "flow",
    method: shared.Method = "auto",
    time_limit: shared.TimeLimit = None,
    iterations: shared.Iterations = None,
    gap: shared.Gap = 0.0,
    seed: shared.Seed = 0,
    threads: shared.Threads = None,
    start: Start = None,
    then: shared.Then = None,
    formulation: shared.Formulation = "tight",
    cold: shared.Cold = False,
    outputs: Outputs = None,
    json: shared.Json = False,
    quiet: shared.Quiet = False,
    *,
    table: TableOptions,
) -> None:
    """Find a good schedule, and a bound that no schedule can beat."""
    began = time.monotonic()
    from hybrid._io.files import format_of, input_files, read_instance, read_plan
    from hybrid._io.safe import check_output
    from hybrid._outputs import RESULT_FORMATS, result_bytes, write_result
    from hybrid._solve.options import validated

    options = validated(objective, method, time_limit, iterations, gap, seed, threads, then, formulation, cold)
    for path in outputs or ():
        format_of(path, RESULT_FORMATS)
        check_output(path, [*input_files(instance_file, table), start])
    instance = read_instance(instance_file, table)
    schedule = read_plan(start, instance, table) if start else None
    spent = time.monotonic() - began

    from hybrid._solve.api import run
    from hybrid._solve.compilation import ensure_compiled

    ensure_compiled(options.method, announce_compiling)
    result = run(instance, options, schedule, spent=spent)
    for path in outputs or ():
        write_result(result, path)
    if json:
        emit(result_bytes(result, ".json"))
    elif not quiet:
        say(repr(result))
    if result.stopped == "interrupt":
        raise typer.Exit(ExitCode.INTERRUPTED)

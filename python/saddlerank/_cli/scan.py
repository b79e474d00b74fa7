"""``saddlerank scan CLINICAL MARKERS``."""

from __future__ import annotations

import argparse
import os
from contextlib import ExitStack
from pathlib import Path

from .._files.markers.joining import MarkerFile, matched_rows, sample_column
from .._inference.scan import ScanResult, StreamedMarkers, scan
from .._inference.scan.writing import check_ending, write_table
from .command import Commands, UsageError, add_command
from .figures import add_plot_flags, plotter
from .inputs import add_input_flags, read_table, select_columns
from .options import add_option_flags, count, options_for
from .output import new_file

_EXAMPLES = (
    "scan clinical.tsv mutations.tsv.gz --output hits.tsv",
    "scan clinical.tsv expression.tsv --split 0.5 --intervals 20 --output hits.xlsx",
    "scan clinical.csv snps.csv --sample id --family-wise 10000 --rng 1 --plot qq.png",
)


def register(commands: Commands) -> None:
    summary = "test every marker of a matrix against one outcome"
    parser = add_command(commands, "scan", summary, _scan, _EXAMPLES, "CLINICAL MARKERS [options]")
    add_input_flags(parser, "strata")
    text = "text with a row or a column for each marker; its first column holds the names"
    parser.add_argument("markers", metavar="MARKERS", help=text)
    add = parser.add_argument_group("markers").add_argument
    add("--sample", metavar="COLUMN", help="CLINICAL's column of sample names (default: sample)")
    add("--markers-in", choices=("rows", "columns"), help="by default found from the sample names")
    add("--repeated", choices=("first", "drop"), help="what to do with a sample named twice")
    add("--split", metavar="Q", type=float, help="divide continuous markers at this quantile")
    text = "also adjust by N permutations of the maximum (1000 without N)"
    add("--family-wise", metavar="N", type=count, nargs="?", const=True, default=False, help=text)
    text = "confidence intervals for the best K markers (all without K)"
    add("--intervals", metavar="K", type=count, nargs="?", const=True, default=False, help=text)
    add = parser.add_argument_group("output").add_argument
    add("--output", metavar="FILE", help="the whole table, as .tsv, .csv (also .gz) or .xlsx")
    text = "write names such as SEPT2 without the apostrophe that keeps them text in a spreadsheet"
    add("--plain-names", action="store_true", help=text)
    add_plot_flags(parser, "the QQ plot")
    add_option_flags(parser, scan)


def _output_path(args: argparse.Namespace) -> Path | None:
    if args.output is None:
        return None
    target = new_file(args.output, args.overwrite)
    check_ending(target)
    for source in (args.file, args.markers):
        if source and target.exists() and os.path.exists(source) and target.samefile(source):
            raise UsageError(f"--output {args.output} is one of the input files")
    return target


def _scan(args: argparse.Namespace) -> ScanResult:
    if args.markers == "-" or os.path.exists(args.markers) != os.path.isfile(args.markers):
        raise UsageError(f"MARKERS must be a regular file, as it is read twice: {args.markers}")
    # The scan takes these two whatever its method is.
    workers, rng = args.workers, args.rng
    args.workers = args.rng = None
    options, target, save = options_for(args, scan), _output_path(args), plotter(args)
    table = read_table(args)
    column = sample_column(table, args.sample)
    spelling = {"encoding": args.encoding, "decimal": args.decimal, "missing": args.missing}
    with ExitStack() as stack:
        stated = {name: value for name, value in spelling.items() if value is not None}
        markers = MarkerFile(
            args.markers, set(table.text(column)) - {""}, args.markers_in, stack, **stated
        )
        selection = select_columns(args, matched_rows(table, column, markers, args.repeated))
        with selection.located():
            result = scan(
                selection["time"],
                selection["event"],
                StreamedMarkers(markers.blocks, markers.rows_of(selection.table.text(column))),
                strata=selection.get("strata"),
                nan_policy=args.nan_policy or "raise",
                split=args.split,
                family_wise=args.family_wise,
                intervals=args.intervals,
                workers=workers,
                rng=rng,
                **options,
            )
    if target is not None:
        write_table(result, target, args.overwrite, args.plain_names)
    save(lambda plot: plot.scan(result))
    return result

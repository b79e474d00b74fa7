"""``saddlerank scan CLINICAL MARKERS``."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from .._files.markers.clinical import Joining, join
from .._files.markers.opening import Request
from .._inference.scan import ScanResult, scan
from .._inference.scan.writing import check_ending, write_table
from .command import Commands, UsageError, add_command, given, reword
from .figures import add_plot_flags, plotter
from .inputs import add_input_flags, read_table, select_columns
from .options import add_option_flags, count, options_for
from .output import new_file

_EXAMPLES = (
    "scan clinical.tsv mutations.tsv.gz --output hits.tsv",
    "scan clinical.tsv expression.tsv --split 0.5 --intervals 20 --output hits.xlsx",
    "scan outcome.tsv genotypes.bed --min-carriers 5 --output all.tsv.gz --manhattan all.png",
    "scan clinical.csv snps.csv --sample id --family-wise 10000 --rng 1 --plot qq.png",
)
_OWN_OPTIONS = (
    "split",
    "dosage",
    "min_carriers",
    "min_allele_frequency",
    "max_missing",
    "hit_level",
    "family_wise",
    "intervals",
)


def register(commands: Commands) -> None:
    summary = "test every marker of a file against one outcome"
    parser = add_command(commands, "scan", summary, _scan, _EXAMPLES, "CLINICAL MARKERS [options]")
    add_input_flags(parser, "strata", "covariates", metavar="CLINICAL")
    text = (
        "a PLINK bed or pgen fileset, a VCF, BCF or MAF file, or a matrix with names at its edges"
    )
    parser.add_argument("markers", metavar="MARKERS", help=text)
    _add_sample_flags(parser)
    _add_marker_flags(parser)
    add = parser.add_argument_group("output").add_argument
    text = "a marker with a p-value up to this gets a hazard ratio (default: 0.001)"
    add("--hit-level", metavar="P", type=float, help=text)
    text = "also adjust by N permutations of the maximum (1000 without N)"
    add("--family-wise", metavar="N", type=count, nargs="?", const=True, default=False, help=text)
    text = "confidence intervals for the best K markers (all without K)"
    add("--intervals", metavar="K", type=count, nargs="?", const=True, default=False, help=text)
    add("--output", metavar="FILE", help="the whole table, as .tsv, .csv (also .gz) or .xlsx")
    text = "write names such as SEPT2 without the apostrophe that keeps them text in a spreadsheet"
    add("--plain-names", action="store_true", help=text)
    add("--manhattan", metavar="FILE", help="draw the Manhattan plot, as png, pdf or svg")
    add_plot_flags(parser, "the QQ plot")
    add_option_flags(
        parser,
        scan,
        alternative="two-sided, or longer or shorter survival with the marker",
        ties="grouped or breslow; with --covariates also average-scores or efron",
        min_fraction="with --split best, the least share of the subjects on each side",
    )
    reword(parser, file="the table of outcomes, in any format that saddlerank test reads")


def _add_sample_flags(parser: argparse.ArgumentParser) -> None:
    note = "Names match if they are equal, or if a sample's begins with a subject's."
    add = parser.add_argument_group("samples", note).add_argument
    add("--sample", metavar="COLUMN", help="CLINICAL's column of sample names (default: sample)")
    add("--sample-map", metavar="FILE", help="two columns: a sample, and its name in CLINICAL")
    add("--sample-type", metavar="CODE", help="use only samples with this after the patient, as 01")
    add(
        "--repeated", choices=("first", "drop"), help="what to do with several samples of a subject"
    )
    text = "what subjects who are not in a MAF file are (default: unmutated)"
    add("--unlisted", choices=("unmutated", "missing"), default="unmutated", help=text)


def quantile(text: str) -> float | str:
    return text if text == "best" else float(text)


def _add_marker_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("markers").add_argument
    add("--markers-in", choices=("rows", "columns"), help="by default found from the sample names")
    add("--dosage", action="store_true", help="take any number as a dose")
    text = "divide continuous markers at this quantile, or with best each at its best cut"
    add("--split", metavar="Q", type=quantile, help=text)
    add("--field", choices=("GT", "DS"), help="of a VCF or pgen file (default: DS with --dosage)")
    text = "the classes that count in a MAF file, or all (default: those that change a protein)"
    add("--variant-classes", metavar="A,B", action="append", help=text)
    add("--min-carriers", metavar="N", type=count, help="leave out markers with fewer carriers")
    text = "leave out markers whose rarer allele has a lower frequency"
    add("--min-allele-frequency", metavar="F", type=float, help=text)
    text = "leave out markers that a larger share of the subjects lack"
    add("--max-missing", metavar="F", type=float, help=text)


def _output_path(args: argparse.Namespace) -> Path | None:
    if args.output is None:
        return None
    target = new_file(args.output, args.overwrite)
    check_ending(target)
    return target


def _protect_inputs(args: argparse.Namespace, inputs: Iterable[str | None]) -> None:
    named = {"--output": args.output, "--plot": args.plot, "--manhattan": args.manhattan}
    targets = {flag: path for flag, path in named.items() if path is not None}
    if len(set(map(os.path.realpath, targets.values()))) < len(targets):
        raise UsageError(f"{' and '.join(targets)} must name different files")
    for source in filter(os.path.exists, filter(None, inputs)):
        for flag, path in targets.items():
            if os.path.exists(path) and os.path.samefile(path, source):
                raise UsageError(f"{flag} {path} is one of the input files")


def _request(args: argparse.Namespace) -> Request:
    classes = args.variant_classes and ",".join(args.variant_classes).split(",")
    stated = given(args, ("encoding", "decimal", "missing"))
    return Request(args.markers_in, classes, stated, args.field)


def _scan(args: argparse.Namespace) -> ScanResult:
    options, target = options_for(args, scan), _output_path(args)
    options |= given(args, _OWN_OPTIONS)
    save_qq, save_manhattan = plotter(args), plotter(args, "manhattan")
    _protect_inputs(args, [args.file, args.markers, args.sample_map])
    how = Joining(
        args.sample,
        args.subject,
        args.keep_repeats,
        ",".join(args.strata or ()).split(","),
        args.sample_map,
        args.sample_type,
        args.repeated,
        args.unlisted,
    )
    select = partial(select_columns, args)
    selection, markers = join(read_table(args), select, args.markers, _request(args), how)
    with selection.located():
        result = scan(
            selection["time"],
            selection["event"],
            markers,
            strata=selection.get("strata"),
            covariates=selection.get("covariates"),
            nan_policy=args.nan_policy or "raise",
            **options,
        )
    if target is not None:
        write_table(result, target, args.overwrite, args.plain_names)
    save_qq(lambda plot, ax: plot.scan(result, ax=ax))
    save_manhattan(lambda plot, ax: plot.manhattan(result, ax=ax))
    return result

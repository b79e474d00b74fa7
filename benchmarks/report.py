"""Reruns the scripts of this folder and writes docs/validation.md or docs/performance.md."""

from __future__ import annotations

import argparse
import os
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from saddlerank import _core

HERE = Path(__file__).parent
SCRIPTS = {
    "validation": [
        f"validate_{topic}"
        for topic in (
            "error_rates",
            "intervals",
            "symmetry",
            "saddlepoint",
            "simulations",
            "auto",
            "peers",
            "scan",
            "cutpoint",
            "covariates",
            "follow_up",
            "edgeworth",
            "planning",
            "adaptive",
            "robustness",
        )
    ],
    "performance": [
        f"speed_{topic}"
        for topic in (
            "core",
            "test",
            "inversion",
            "curves",
            "exact",
            "scan",
            "cutpoint",
            "covariates",
            "follow_up",
            "planning",
            "adaptive",
            "reading",
        )
    ],
}


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    r_code = 'cat("R ", format(getRversion()), sep = ""); for (p in c("survival", "coin")) '
    r_code += 'cat(",", p, format(packageVersion(p)))'
    r_versions = subprocess.check_output(["Rscript", "-e", r_code], text=True)
    processor = model[1] if model else platform.processor()
    peers = ("numpy", "scipy", "pandas", "statsmodels", "lifelines", "survival")
    return (
        f"{processor}, {os.cpu_count()} cores, {platform.system()}, "
        f"the `{_core.kernel()}` kernels. Python {platform.python_version()}, "
        f"{', '.join(f'{name} {version(name)}' for name in peers)}; {r_versions}."
    )


def section(script: str, quick: bool) -> str:
    print(script, file=sys.stderr)
    command = [
        sys.executable,
        "-X",
        "utf8",
        str(next(HERE.glob(f"*/{script}.py"))),
        *["--quick"] * quick,
    ]
    # The scripts import the harness, the designs and one another.
    folders = [HERE, HERE / "speed", HERE / "validation", os.environ.get("PYTHONPATH", "")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, filter(None, folders)))}
    return subprocess.check_output(command, encoding="utf-8", env=environment).strip()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", choices=SCRIPTS)
    parser.add_argument("--quick", action="store_true", help="print a smoke run; write nothing")
    parser.add_argument("--only", nargs="+", metavar="SCRIPT", help="keep the other sections")
    args = parser.parse_args()
    if unknown := set(args.only or ()) - set(SCRIPTS[args.page]):
        parser.error(f"{', '.join(unknown)}: the scripts are {', '.join(SCRIPTS[args.page])}")
    path = HERE.parent / "docs" / f"{args.page}.md"
    old = re.split(
        r"<!-- (\w+)\.py -->", path.read_text("utf-8") if args.only and path.exists() else ""
    )
    sections = dict(zip(old[1::2], old[2::2], strict=True))
    parts = [
        f"# {args.page.capitalize()}",
        f"`python benchmarks/report.py {args.page}` writes this page. It needs the `bench` extra, "
        "and R with survival and coin."
        + " Each time is the best of several rounds. Trust the ratios, which come from one run, "
        "more than the times; on a shared machine even they vary by about a fifth."
        * (args.page == "performance"),
        machine(),
    ]
    for script in SCRIPTS[args.page]:
        fresh = not args.only or script in args.only
        parts += [
            f"<!-- {script}.py -->",
            section(script, args.quick) if fresh else sections.get(script, "").strip(),
        ]
    text = "\n\n".join(parts) + "\n"
    print(text) if args.quick else path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()

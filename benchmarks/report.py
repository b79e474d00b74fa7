"""Reruns the scripts of this folder and writes docs/validation.md or docs/performance.md."""

from __future__ import annotations

import argparse
import os
import platform
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib.metadata import version
from pathlib import Path

from saddlerank import _core

HERE = Path(__file__).parent
# What stands above this line of a page is written by hand, and kept.
GENERATED = "<!-- report.py writes the rest of this page. -->"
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
            "groups",
            "scan",
            "cutpoint",
            "covariates",
            "linearity",
            "follow_up",
            "entry",
            "edgeworth",
            "planning",
            "adaptive",
            "random",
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
            "routes",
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
    start = time.monotonic()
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
    text = subprocess.check_output(command, encoding="utf-8", env=environment).strip()
    print(f"{script}: {time.monotonic() - start:.0f} s", file=sys.stderr)
    return text


def method(page: str) -> str:
    timing = (
        " Each time is the best of several rounds. Trust the ratios, which come from one run, "
        "more than the times; on a shared machine even they vary by about a fifth, and between "
        "processors by a factor of two."
    )
    return (
        f"## How this was measured\n\n`python benchmarks/report.py {page}` writes the rest of this "
        "page. It needs the `bench` and `test` extras, and R with survival, coin and maxstat."
        f"{timing if page == 'performance' else ''}\n\n{machine()}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", choices=SCRIPTS)
    parser.add_argument("--quick", action="store_true", help="print a smoke run; write nothing")
    parser.add_argument("--only", nargs="+", metavar="SCRIPT", help="keep the other sections")
    parser.add_argument("--jobs", type=int, default=1, help="scripts at once; 1 for timings")
    args = parser.parse_args()
    scripts = SCRIPTS[args.page]
    if unknown := set(args.only or ()) - set(scripts):
        parser.error(f"{', '.join(unknown)}: the scripts are {', '.join(scripts)}")
    path = HERE.parent / "docs" / f"{args.page}.md"
    opening, _, rest = path.read_text("utf-8").partition(GENERATED)
    old = re.split(r"<!-- (\w+)\.py -->", rest)
    sections = dict(zip(old[1::2], map(str.strip, old[2::2]), strict=True))
    head = [opening.strip(), GENERATED, method(args.page)]
    failed = []
    with ThreadPoolExecutor(args.jobs) as pool:
        runs = {pool.submit(section, name, args.quick): name for name in args.only or scripts}
        for run in as_completed(runs):
            if run.exception():
                failed.append(runs[run])
            elif args.quick:
                print(run.result(), end="\n\n")
            else:  # The page is written after each script, as the whole run is long.
                sections[runs[run]] = run.result()
                body = (f"<!-- {name}.py -->\n\n{sections.get(name, '')}" for name in scripts)
                path.write_text("\n\n".join([*head, *body]) + "\n", encoding="utf-8")
    if failed:
        sys.exit(f"These failed, and their sections are the old ones: {', '.join(failed)}")


if __name__ == "__main__":
    main()

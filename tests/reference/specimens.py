"""A small whole file in each format and layout that is read, and what that format can notice."""

import gzip
import io
import re
import shutil
import tempfile
import zipfile
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from .files import b_text

DATA = Path(__file__).parents[1] / "data"
_ENDINGS = ("bed", "bim", "fam")


@dataclass(frozen=True)
class Specimen:
    """``files`` holds the bytes by name, and the first is the one to open.

    ``guard`` is ``"checksum"`` if the format can notice any change, ``"length"`` if it can notice
    a cut, ``"cards"`` if only a cut within 80 bytes, and ``"lines"`` if it is text with a record on
    each line. ``options`` go to ``select``, or with ``markers`` to ``read_markers``.
    """

    files: dict[str, bytes]
    guard: str
    markers: bool = False
    options: dict = field(default_factory=dict)


def _one(name, content, guard="lines", markers=False, **options):
    data = content if isinstance(content, bytes) else content.encode()
    return Specimen({name: data}, guard, markers, options)


def _packed(data):
    return gzip.compress(data, mtime=0)


def _kept(name):
    return (DATA / name).read_bytes()


def _text_tables():
    plain = b_text("id,time,event,group", "m{i},{t}.5,{e},{g}")
    portal = "#Patient\tMonths\tStatus\tArm\n" * 4 + "PATIENT_ID\tOS_MONTHS\tOS_STATUS\tARM"
    status = ("0:LIVING", "1:DECEASED")
    portal = b_text(portal, lambda t, e, g, i: f"P{i}\t{t}\t{status[e]}\t{g}")
    xena = b_text("sample\tOS\t_PATIENT\tOS.time\tarm", "P{i}-01\t{e}\tP{i}\t{t}\t{g}")
    adtte = b_text("USUBJID,PARAMCD,AVAL,CNSR,TRTP", lambda t, e, g, i: f"S{i},OS,{t},{1 - e},{g}")
    quoted = b_text('Title\n"time";"event";"group"', '{t},5;{e};"{g} é"')
    return {
        "CSV": _one("a.csv", plain),
        "CSV, UTF-16": _one("a.csv", quoted.encode("utf-16"), "none"),
        "CSV, code page": _one("a.csv", quoted.encode("cp1252")),
        "CSV, gzipped": _one("a.csv.gz", _packed(plain.encode()), "checksum"),
        "R's table": _one("a.txt", b_text('"time" "event" "group"', '"{i}" {t} {e} "{g}"')),
        "cBioPortal": _one("a.txt", portal, group="ARM"),
        "Xena": _one("a.tsv", xena, group="arm"),
        "ADTTE": _one("a.csv", adtte, group="TRTP"),
        "GDC": _one("a.tsv", _kept("faults/gdc-two-rows.tsv"), group="arm"),
        "tallies": _one("a.csv", _kept("faults/counts-by-day.csv")),
        "OASIS": _one("a.txt", _kept("faults/oasis.txt"), "none"),
    }


def _prism(frame):
    def column(tag, title, cells):
        values = "".join(f"<d>{cell}</d>\n" for cell in cells)
        return f"<{tag}><Title>{title}</Title>\n<Subcolumn>\n{values}</Subcolumn></{tag}>\n"

    columns = [
        column("YColumn", g, frame.event.astype(str).where(frame.group == g, "")) for g in "AB"
    ]
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<GraphPadPrismFile>\n<Table TableType="Survival">'
        f"<Title>Mice</Title>\n{column('XColumn', 'Days', frame.time)}{''.join(columns)}"
        "</Table>\n</GraphPadPrismFile>"
    )


def rezipped(archive, change=lambda name, data: data):
    """The same members, each through ``change``, with a fixed date and right checksums."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            new.writestr(zipfile.ZipInfo(name), change(name, old.read(name)), zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _undated(data):
    """The writers stamp the time, which would make a seed's damage differ from run to run."""
    for stamp, fixed in (
        (rb"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d", b"2000-01-01T00:00:00"),
        (rb"\d\d [A-Z][a-z]{2} \d{4}:\d\d:\d\d", b"01 Jan 0000:00:00"),
        (rb"\d\d [A-Z][a-z]{2} \d{4} \d\d:\d\d", b"01 Jan 2000 00:00"),
        (rb"\d\d[A-Z]{3}\d\d:\d\d:\d\d:\d\d", b"01JAN00:00:00:00"),
    ):
        data = re.sub(stamp, fixed, data)
    return data


def _typed_tables(folder):
    import pandas
    import pyreadstat

    frame = pandas.read_csv(io.StringIO(b_text()))
    frame["seen"] = pandas.date_range(datetime(2020, 1, 1), periods=len(frame))
    labels = {"variable_value_labels": {"event": {0: "alive", 1: "dead"}}}

    def written(write, name, **options):
        write(frame, folder / name, **options)
        return _undated((folder / name).read_bytes())

    def spss(**options):
        return _one("a.sav", written(pyreadstat.write_sav, "a", **labels, **options), "length")

    def stata(version):
        return _one(
            "a.dta", written(pyreadstat.write_dta, "a", **labels, version=version), "length"
        )

    def transport(version):
        data = written(pyreadstat.write_xport, "a", file_format_version=version)
        return _one("a.xpt", data, "cards")

    frame.to_excel(folder / "a.xlsx", index=False)
    book = rezipped((folder / "a.xlsx").read_bytes(), lambda _, data: _undated(data))
    parquet = pandas.DataFrame.to_parquet
    # pyarrow writes checksums from version 15.
    checksums = {"write_page_checksum": True} if int(version("pyarrow").split(".")[0]) >= 15 else {}
    return {
        "xlsx": _one("a.xlsx", book, "checksum"),
        "Prism": _one("a.pzfx", _prism(frame), "length"),
        "Parquet": _one("a.parquet", written(parquet, "a", row_group_size=6), "length"),
        "Parquet, with checksums": _one("a.parquet", written(parquet, "a", **checksums), "length"),
        "SPSS": spss(),
        "SPSS, row-compressed": spss(row_compress=True),
        "SPSS, zsav": spss(compress=True),
        "SPSS, weighted": _one("a.sav", _kept("faults/weighted.sav"), "length"),
        "Stata 10": stata(10),
        "Stata 15": stata(15),
        "SAS": _one("a.sas7bdat", gzip.decompress(_kept("faults/b.sas7bdat.gz")), "length"),
        "SAS transport 5": transport(5),
        "SAS transport 8": transport(8),
    }


def _matrices():
    names = [f"P{i}" for i in range(6)]
    values = np.random.default_rng(1).integers(0, 3, (5, 6)).astype(str)
    in_rows = [["Hugo_Symbol", "Entrez_Gene_Id", *names]]
    in_rows += [[f"G{j}", str(70 + j), *row] for j, row in enumerate(values)]
    in_columns = [["patient", *(f"G{j}" for j in range(5))]]
    in_columns += [[name, *row] for name, row in zip(names, values.T, strict=True)]
    maf = [["Hugo_Symbol", "Tumor_Sample_Barcode", "Variant_Classification"]]
    maf += [[f"G{j}", names[i], "Missense_Mutation"] for j, i in np.argwhere(values == "1")]
    rows, columns, mutations = (
        "".join("\t".join(cells) + "\n" for cells in table) for table in (in_rows, in_columns, maf)
    )
    listed = sorted({cells[1] for cells in maf[1:]})
    return {
        "matrix, markers in rows": _one("a.tsv", rows, markers=True, samples=names),
        "matrix, markers in columns": _one("a.tsv", columns, markers=True, samples=names),
        "matrix, gzipped": _one("a.tsv.gz", _packed(rows.encode()), "checksum", True),
        "PLINK's counts": _one("a.raw", _kept("markers/study.raw"), markers=True),
        "MAF": _one("a.maf", mutations, markers=True, samples=listed),
    }


def _bed():
    files = {f"a.{ending}": _kept(f"markers/study.{ending}") for ending in _ENDINGS}
    return {"bed": Specimen(files, "length", True)}


def _pgen(folder):
    import pgenlib

    listed = [line.split() for line in _kept("markers/study.bim").decode().splitlines()]
    pvar = "".join(
        f"{c}\t{place}\t{name}\t{ref}\t{alt}\n" for c, name, _, place, alt, ref in listed
    )
    lists = {
        "a.pvar": f"#CHROM\tPOS\tID\tREF\tALT\n{pvar}".encode(),
        "a.psam": ("#IID\n" + "".join(f"I{i:02}\n" for i in range(37))).encode(),
    }
    rng, found = np.random.default_rng(1), {}
    for name, step, options in (("pgen", 1, {}), ("pgen, dosages", 0.125, {"field": "DS"})):
        path = folder / "a.pgen"
        with pgenlib.PgenWriter(bytes(path), 37, len(listed), False, dosage_present=True) as writer:
            # Rare and common variants are stored in different ways.
            for share in np.geomspace(0.02, 1, len(listed)):
                doses = step * rng.integers(0, 2 / step + 1, 37) * (rng.random(37) < share)
                writer.append_dosages(np.where(rng.random(37) < 0.02, -9, doses).astype(np.float32))
        found[name] = Specimen({"a.pgen": path.read_bytes(), **lists}, "length", True, options)
    return found


def _vcf(folder):
    import cyvcf2

    def converted(mode):
        source = cyvcf2.VCF(str(shutil.copy(DATA / "markers/study.vcf", folder)))
        writer = cyvcf2.Writer(str(folder / "a"), source, mode=mode)
        for record in source:
            writer.write_record(record)
        writer.close()
        return (folder / "a").read_bytes()

    text = _kept("markers/study.vcf")
    doses = (
        "##fileformat=VCFv4.2\n##contig=<ID=X>\n"
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="">\n'
        '##FORMAT=<ID=DS,Number=A,Type=Float,Description="">\n'
        "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c d\n"
        "X 5 rs1 A C,T . . . GT:DS 0/1:1,0 1|2:1,1 2/2:0,1.9 ./1:.\n"
        "X 9 . G GA . . . GT:DS 1:1.75 0:0.25 .:. 0/1:1\n"
        "X 12 rs3 G T . . . GT:DS 1/1:2 0/0:0.1 0/0:0 0/1:1.1\n"
    )
    bcf = converted("wb")
    return {
        "VCF": _one("a.vcf", text, markers=True),
        "VCF, dosages": _one("a.vcf", doses.replace(" ", "\t"), markers=True, field="DS"),
        "VCF, gzipped": _one("a.vcf.gz", _packed(text), "checksum", True),
        "VCF, BGZF": _one("a.vcf.gz", converted("wz"), "checksum", True),
        "BCF": _one("a.bcf", bcf, "checksum", True),
        "BCF, unpacked": _one("a.bcf", gzip.decompress(bcf), "none", True),
    }


@cache
def specimens():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tables = _text_tables() | _typed_tables(folder)
        return tables | _matrices() | _bed() | _pgen(folder) | _vcf(folder)

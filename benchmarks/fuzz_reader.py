"""Damage small tables at random, and check that each gives a history or an `InputError`, quickly.

    python benchmarks/fuzz_reader.py [SECONDS] [SEED] [MORE SAMPLE FILES...]

Inputs that raise anything else, or are slow, are saved in outputs/fuzz.
"""

import io
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import openpyxl

from mse import InputError
from mse._data import discover, read_columns, read_history

SLOW = 3.0  # seconds of CPU
TABLES = [
    "Hake\nyear,catch (kg),cpue,CV (%)\n2001,14358,1.25,40%\n2002,950.5,,\n2003,1200,0.8,5\n2004,,0,1\nTotal,9,,\n",
    "Año;Captura;Esfuerzo\n2001/02;14.358;1,25\n2002/03;950,5;2\n2003/04;1.200;0,8\n",
    "# year month catch effort\n2001 1 5 2\n2001 Feb 6 NA\n2002 3 7 1\n",
    "Name,Hake\nYear,2001,2002,2003\nCatch,14,9,12\nAbundance index,1.2,NA,0.8\nCV index,0.2\nUnits,kt\nLHYear,3\n",
    "Stock,yr,ct,bt,estimated_biomass\nA,2011,100,NA,7\nA,2012,120,5.1,6\nB,2011,40,2.2,5\nB,2012,NA,NA,4\n",
    "time,variable,value,unit,se\n2011,catch,900,t,\n2012,catch,950,t,\n2011.5,cpue,1.5,kg/h,0.2\n2012,cpue,1,kg/h,0.1\n",
    "year,gear,catch,cpue\n2011,trawl,900,150\n2011,line,100,0.8\n2012,trawl,950,NA\n2012,line,120,0.7\n",
    "Yr,Hake,Cod,year.index1\n2011,9,4,2011.5\n2012,8,5,2012.5\n2013,7,6,2013.5\n2014,5,7,2014.5\n",
    "assessid,stockid,tsid,tsyear,tsvalue\na,A,TC-MT,2011,9\na,A,TC-MT,2012,8\na,A,TB-MT,2011,90\nb,A,TB-MT,2011,80\n",
    "time_start,time_end,fleet,obs,stdevfac\n2011,2012,1,9,1\n2012,2013,1,8,1\n2011.5,2011.5,2,3,2\n2011,2012,999,4,1\n",
    "AssessmentKey,AssessmentYear,FishStock,Year,StockSize,StockSizeUnits,CatchesLadingsUnits,Landings,Catches\n"
    "1,2021,A,2018,60,t,t,9,\n1,2021,A,2019,55,t,t,8,9\n1,2021,A,2020,51,t,t,,\n2,2020,A,2018,61,t,t,9,9\n",
    "Stock Name,,A,A,B\nAssessment Year,,2012,2012,2013\nParameter,Year,Catch,Abundance,Index\n"
    "Description,,Total,SSB,Survey\nUnit,,mt,mt,kg/tow\n,2011,3,50,1\n,2012,4,40,2\n,2013,5,30,3\n",
    "Country,Species,Area,Unit,[2016],S,[2017],S\n"
    "X,A,East,Tonnes,9,,0,...\nY,A,West,Tonnes,5 F,,7,E\nTotals,,,,1,,7,\n",
    '"","r","K"\n"1",0.125,900\n"2",0.25,1100\n',
]
PIECES = [
    *',;\t| \n\r"#%[]()-+./\\\0',
    *[
        "",
        "NA",
        "0",
        "-1",
        "-999",
        "1e308",
        "1e-320",
        "9" * 400,
        "1,234",
        "2011",
        "9999",
        "2011-13-40",
        "²",
        "٣",
        "−",
    ],
    *sorted({word for table in TABLES for word in re.split(r"[,;\n]", table)}),
]
SETTINGS = {
    "stock": ["A", "Hake", "trawl", "A; East", "1", ""],
    "catch": ["catch", "Hake + Cod", "value"],
    "index": [[], "cpue", "Cod"],
    "year": ["year", "Yr"],
    "month": ["month"],
    "decimal": [",", "."],
    "missing_catch": ["zero", "keep", "interpolate"],
    "repeated_years": ["sum", "first", "last"],
    "first_year": [2002, 2012],
    "last_year": [0, 2011],
    "zero_index": ["real"],
    "estimated_depletion": ["cpue", "bt"],
}


def damaged_text(text: str, rng: random.Random) -> str:
    for _ in range(rng.choice([0, 1, 1, 2, 3, 8])):
        parts = re.split(rng.choice([r"([,;\t\n])", r"(\n)", r"(\b)", r"([<>\"])"]), text)
        at = rng.randrange(len(parts))
        other = rng.choice(parts)
        repeated = parts[at] * rng.choice([2, 2, 2, 300])
        parts[at] = rng.choice([rng.choice(PIECES), parts[at] + rng.choice(PIECES), "", other, repeated])
        text = "".join(parts)[:200_000]
    return text


def damaged(content: bytes, rng: random.Random) -> bytes:
    """Text loses or gains cells and lines, an archive the same in one of its parts, and anything else bytes."""
    if content.startswith(b"PK") and rng.random() < 0.9:
        saved = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(saved, "w") as copy:
            chosen = rng.choice([name for name in source.namelist() if re.search("sheet|book|content", name)])
            for name in source.namelist():
                text = source.read(name).decode("latin-1")
                copy.writestr(
                    name, (damaged_text(text, rng) if name == chosen else text).encode("latin-1", "replace")
                )
        return saved.getvalue()
    if b"\0" in content or rng.random() < 0.05:
        changed = bytearray(content)
        for _ in range(rng.choice([1, 2, 10])):
            changed[rng.randrange(len(changed))] = rng.randrange(256)
        return bytes(changed[: rng.choice([None, None, None, rng.randrange(len(changed))])])
    text = damaged_text(content.decode(errors="replace"), rng)
    return text.encode(rng.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")


def workbook(table: str) -> bytes:
    book = openpyxl.Workbook()
    saved = io.BytesIO()
    for line in table.splitlines():
        book.active.append(
            [float(c) if re.fullmatch(r"\d+\.?\d*", c) else c or None for c in line.split(",")]
        )
    book.save(saved)
    return saved.getvalue()


def read(path: Path, rng: random.Random) -> None:
    if rng.random() < 0.05:
        assert all(np.isfinite(values).all() for values in read_columns(path, ["r", "K"]).values())
        return
    keys = {key: rng.choice(choices) for key, choices in SETTINGS.items() if rng.random() < 0.04}
    keys |= {key: path for key in ("index_file", "standard_error_file") if rng.random() < 0.03}
    history = read_history(discover(path, **keys), Path()).history
    for values in [*history.catch.values(), *history.index.values(), *history.standard_error.values()]:
        assert len(values) == len(history.years) and not (np.isinf(values) | (values < 0)).any()
    assert keys.get("missing_catch") == "keep" or not np.isnan(history.total_catch).any()


def fuzz(seconds: float, seed: int, files: list[Path]) -> Counter[str]:
    """How many inputs were read, refused, slow, or raised each other error."""
    samples = [table.encode() for table in TABLES] * 5 + [workbook(table) for table in TABLES[::2]]
    samples += [file.read_bytes() for file in files]
    rng = random.Random(seed)
    outcomes = Counter[str]()
    end = time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        path = Path(folder, "catch.csv")
        while time.monotonic() < end:
            path.write_bytes(damaged(rng.choice(samples), rng))
            outcome = "read"
            start = time.process_time()
            try:
                read(path, rng)
            except InputError:
                outcome = "refused"
            except Exception as error:
                places = [
                    at
                    for at in traceback.extract_tb(error.__traceback__)
                    if "site-packages" not in at.filename
                ]
                outcome = f"{error!r:.80} at {Path(places[-1].filename).name}:{places[-1].lineno}"
            outcome = "slow" if time.process_time() - start > SLOW else outcome
            if outcome not in ("read", "refused", *outcomes):
                Path("outputs/fuzz").mkdir(parents=True, exist_ok=True)
                Path("outputs/fuzz", re.sub(r"\W+", "_", outcome)).write_bytes(path.read_bytes())
            outcomes[outcome] += 1
    return outcomes


if __name__ == "__main__":
    seconds, seed = [*sys.argv[1:3], *["60", "0"][len(sys.argv) - 1 :]]
    found = fuzz(float(seconds), int(seed), [Path(name) for name in sys.argv[3:]])
    for outcome, count in found.most_common():
        print(f"{count:8,} {outcome}")
    sys.exit(bool(set(found) - {"read", "refused"}))

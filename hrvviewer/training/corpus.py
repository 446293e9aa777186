"""The databases that the networks learn from, and the folds that keep patients apart."""

import csv
import json
from pathlib import Path

FOLDS = 3
CLASSIFIED_DATABASES = {"mitdb": "atr", "svdb": "atr", "stdb": "atr"}
ECG_DATABASES = CLASSIFIED_DATABASES | {
    "cudb": "atr",
    "vfdb": "hea",
    "qtdb": "hea",
    "ludb": "hea",
    "cinc2015": "hea",
    "cinc2017": "hea",
    "cinc2021": "hea",
}
RHYTHM_DATABASES = {
    "afdb": "qrs",
    "ltafdb": "atr",
    "nsrdb": "atr",
    "nsr2db": "ecg",
    "chf2db": "ecg",
    "fantasia": "ecg",
}
ALARM_S = 90.0
"""Where cinc2015's alarms sound."""
_QTDB_SOURCES = CLASSIFIED_DATABASES | {"nsrdb": "atr"}


def record_paths(data: Path, databases: dict[str, str]) -> dict[Path, int]:
    """Every record with the fold that leaves it out. qtdb's excerpts follow their sources."""
    folds = {
        path: index % FOLDS
        for database, annotator in databases.items()
        for index, path in enumerate(sorted((data / database).glob(f"*.{annotator}")))
    }
    if "qtdb" in databases:
        sources = {f"sel{p.stem}": fold for p, fold in record_paths(data, _QTDB_SOURCES).items()}
        folds = {path: sources.get(path.stem, fold) for path, fold in folds.items()}
    return folds


def record_name(path: Path) -> str:
    return f"{path.parent.name}/{path.stem}"


def write_left_out(data: Path, fold: int, folder: Path) -> None:
    """List the records that a fold's weights never saw, for `hrvviewer evaluate --held-out`."""
    paths = record_paths(data, ECG_DATABASES | RHYTHM_DATABASES)
    names = [record_name(path) for path, own in paths.items() if own == fold]
    names += [
        record_name(path)
        for path in sorted((data / "nstdb").glob("*.atr"))
        if f"mitdb/{path.stem.partition('e')[0]}" in names
    ]
    (folder / "left_out.json").write_text(json.dumps(names) + "\n")


def label_table(folder: Path) -> dict[str, list[str]]:
    """The other cells of each record's row in a challenge's list of labels."""
    path = next(folder.glob("labels.*"))
    with path.open(newline="") as file:
        _, *rows = csv.reader(file, delimiter="\t" if path.suffix == ".tsv" else ",")
    return {name: cells for name, *cells in rows}

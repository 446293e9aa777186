"""Rebuild resources/cohorts from PhysioNet's annotation files.

    python packaging/build_cohorts.py DATA_FOLDER

DATA_FOLDER holds one folder for each database, with its headers and annotation files.
"""

import sys
from pathlib import Path

from hrvviewer.cli.main import main

_OUTPUT = Path(__file__).resolve().parents[1] / "resources" / "cohorts"
# (folder, annotator, who, the database's title, whether it is a healthy day-long reference)
_DATABASES = (
    ("nsrdb", "atr", "healthy, younger", "MIT-BIH Normal Sinus Rhythm Database", True),
    ("fantasia", "ecg", "healthy, at rest", "Fantasia Database", False),
    ("nsr2db", "ecg", "healthy, older", "Normal Sinus Rhythm RR Interval Database", True),
    ("chf2db", "ecg", "heart failure", "Congestive Heart Failure RR Interval Database", False),
    ("sddb", "ari", "sudden death", "Sudden Cardiac Death Holter Database (unaudited)", False),
)

if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for name, annotator, who, title, healthy in _DATABASES:
        arguments = [
            "cohort",
            str(Path(sys.argv[1], name)),
            f"--output={_OUTPUT / name}.json",
            f"--annotator={annotator}",
            f"--description={who}",
            f"--credit={title}, PhysioNet; beats labelled by its contributors",
            *["--age-reference"] * healthy,
        ]
        if status := main(arguments):
            sys.exit(status)

"""Train the bundled networks, and for validation the same ones with a third of the patients out.

    .venv/bin/python -m pip install -e ".[train]"
    .venv/bin/python -m hrvviewer.training DATA

DATA holds PhysioNet's mitdb, svdb, cudb, nstdb, afdb, ltafdb, nsrdb, nsr2db, chf2db and fantasia.
"""

import argparse
import itertools
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from hrvviewer.training import corpus
from hrvviewer.training.af_model import read_rhythm, teaches_rhythm, train_af
from hrvviewer.training.class_model import Lesson, lessons_from, train_classes
from hrvviewer.training.signal_model import train_signal

_ROOT = Path(__file__).resolve().parents[2]
# The last leaves out no record.
_FOLDERS = [
    *(Path(__file__).parent / "held_out" / f"fold-{k}" for k in range(corpus.FOLDS)),
    _ROOT / "resources" / "models",
]
_CLASSIFIED = {"mitdb": "atr", "svdb": "atr"}
_STEPS = {"signal": 6000, "af": 2500, "classes": 1500}


def _kept(data: Path, databases: dict[str, str], fold: int) -> list[Path]:
    return [path for path, own in corpus.record_paths(data, databases).items() if own != fold]


def _signal(data: Path, fold: int) -> None:
    examples = list(map(corpus.read_example, _kept(data, corpus.ECG_DATABASES, fold)))
    train_signal(examples, corpus.read_noise(data), _STEPS["signal"], _FOLDERS[fold])


def _af(data: Path, fold: int) -> None:
    paths = filter(teaches_rhythm, _kept(data, corpus.RHYTHM_DATABASES | _CLASSIFIED, fold))
    train_af(list(map(read_rhythm, paths)), _STEPS["af"], _FOLDERS[fold])


def _lessons(data: Path, fold: int) -> list[list[Lesson]]:
    """Of the patients that this fold leaves out."""
    noise = corpus.read_noise(data)
    return [
        lessons_from(corpus.read_example(path), noise, _FOLDERS[fold], seed)
        for seed, (path, own) in enumerate(corpus.record_paths(data, _CLASSIFIED).items())
        if own == fold
    ]


def _classes(by_fold: Iterable[list[list[Lesson]]], fold: int) -> None:
    others = (patients for own, patients in enumerate(by_fold) if own != fold)
    train_classes(list(itertools.chain(*others)), _STEPS["classes"], _FOLDERS[fold])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--only", nargs="+", choices=list(_STEPS), default=list(_STEPS))
    options = parser.parse_args()
    data, folds = options.data, range(len(_FOLDERS))
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        for name, stage in (("signal", _signal), ("af", _af)):
            if name in options.only:
                list(pool.map(partial(stage, data), folds))
        if "classes" in options.only:
            by_fold = list(pool.map(partial(_lessons, data), range(corpus.FOLDS)))
            list(pool.map(partial(_classes, by_fold), folds))
    for fold in range(corpus.FOLDS):
        corpus.write_left_out(data, fold, _FOLDERS[fold])


if __name__ == "__main__":
    main()

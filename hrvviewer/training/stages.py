"""The steps of training, each for one fold. The last fold leaves nobody out, and is bundled."""

from functools import cache
from pathlib import Path

from hrvviewer.beats.networks.definitions import CLASS_COMMITTEE
from hrvviewer.beats.networks.onnx_layers import compiled
from hrvviewer.training import corpus
from hrvviewer.training.af_model import read_rhythm, teaches_rhythm, train_af
from hrvviewer.training.class_model import Patients, describe_patients, train_classes
from hrvviewer.training.labels import read_noise
from hrvviewer.training.signal_model import train_signal
from hrvviewer.training.training_set import Record, read_record, training_set

_HERE = Path(__file__).resolve().parent
FOLDERS = [
    *(_HERE / "held_out" / f"fold-{fold}" for fold in range(corpus.FOLDS)),
    _HERE.parents[1] / "resources" / "models",
]
# Steps and pace. Each round after the first starts by labelling with the weights so far.
_SIGNAL_ROUNDS = ((1200, 1.0), (6000, 1.0), (2800, 0.55))
_BUNDLED_ROUNDS = ((7000, 0.7), (4500, 0.4))
_AF_STEPS, _CLASS_STEPS = 2500, 1300


def signal(data: Path, fold: int) -> None:
    """The bundled weights go on from those of the first fold, so they come last."""
    records = [_record(path) for path in _kept(data, corpus.ECG_DATABASES, fold)]
    bundled = fold == corpus.FOLDS
    start = FOLDERS[0] if bundled else None
    for steps, pace in _BUNDLED_ROUNDS if bundled else _SIGNAL_ROUNDS:
        train_signal(
            training_set(records, read_noise(data), start), steps, FOLDERS[fold], start, pace
        )
        start = FOLDERS[fold]
        compiled.cache_clear()


def af(data: Path, fold: int) -> None:
    databases = corpus.RHYTHM_DATABASES | {"mitdb": "atr", "svdb": "atr"}
    paths = filter(teaches_rhythm, _kept(data, databases, fold))
    train_af(list(map(read_rhythm, paths)), _AF_STEPS, FOLDERS[fold])


def left_out_patients(data: Path, fold: int) -> Patients:
    """As this fold's weights see them."""
    paths = corpus.record_paths(data, corpus.ECG_DATABASES)
    records = [_record(path) for path, own in paths.items() if own == fold]
    return describe_patients(training_set(records, read_noise(data), FOLDERS[fold]), FOLDERS[fold])


def classes(by_fold: list[Patients], fold: int) -> None:
    others = [patients for own, patients in enumerate(by_fold) if own != fold]
    joined = {source: [one for part in others for one in part[source]] for source in others[0]}
    for member in range(len(CLASS_COMMITTEE)):
        train_classes(joined, _CLASS_STEPS, FOLDERS[fold], member)


def _kept(data: Path, databases: dict[str, str], fold: int) -> list[Path]:
    return [path for path, own in corpus.record_paths(data, databases).items() if own != fold]


@cache
def _record(path: Path) -> Record:
    return read_record(path)

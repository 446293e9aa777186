"""Train the bundled networks, and for validation the same ones with a third of the patients out.

    .venv/bin/python -m pip install -e ".[train]"
    .venv/bin/python -m hrvviewer.training DATA

DATA holds the databases that docs/training.md lists, each in a folder of its name.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from hrvviewer.training import corpus, stages

_NETWORKS = ("signal", "af", "classes")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--only", nargs="+", choices=_NETWORKS, default=_NETWORKS)
    options = parser.parse_args()
    data, held_out, folds = options.data, range(corpus.FOLDS), range(corpus.FOLDS + 1)
    databases = [*corpus.ECG_DATABASES, *corpus.RHYTHM_DATABASES, "nstdb", "pwave"]
    if missing := [name for name in databases if not (data / name).is_dir()]:
        parser.error(f"{data} lacks {', '.join(missing)}")
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        if "signal" in options.only:
            for group in (held_out, [corpus.FOLDS]):
                list(pool.map(partial(stages.signal, data), group))
        if "af" in options.only:
            list(pool.map(partial(stages.af, data), folds))
        if "classes" in options.only:
            by_fold = list(pool.map(partial(stages.left_out_patients, data), held_out))
            list(pool.map(partial(stages.classes, by_fold), folds))
    for fold in held_out:
        corpus.write_left_out(data, fold, stages.FOLDERS[fold])


if __name__ == "__main__":
    main()

"""Score the apnoea model on subjects left out: python -m tests.evaluation.apnoea_model

With --train, it first writes the plugin's weights from all of apnea-ecg and nsrdb.
"""

import json
import sys
from dataclasses import replace
from itertools import zip_longest

import numpy as np
import wfdb
from sklearn.linear_model import LogisticRegression

from hrvviewer.analyses.study import Study
from hrvviewer.document.opening import open_document
from hrvviewer.model.arrays import runs_of
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.clock import Clock
from plugins.apnoea.analysis import Apnoea
from plugins.apnoea.features import features_of
from plugins.apnoea.model import THRESHOLD, WEIGHTS_FILE, Model, trained_model
from plugins.apnoea.night import night_of, sinus_of
from tests.support import DATA

SAME_SUBJECT = (
    *("a01 a14", "a04 a12", "a05 a10 a20", "a07 a16", "a08 a13", "a09 a18"),
    *("b02 b03", "b04 c08", "c02 c09", "c05 c06"),
)
"""Alike in age, height and weight, and in their series. c05 and c06 are the same night."""
SETTINGS = {parameter.name: parameter.default for parameter in Apnoea.parameters}
_INVERSE_PENALTY = 0.005
_HEALTHY_STEP = 8
"""One minute in so many of nsrdb is used: it has no sleep study, and may hold some apnoea."""


def with_ectopy(recording, share, random):
    """About this share of the beats come 30 % early, as lone V beats."""
    beats = recording.beats
    chosen = random.random(len(beats)) < share / (1 - share)
    chosen[1:] &= ~chosen[:-1]
    time_s = beats.time_s - 0.3 * chosen * np.diff(beats.time_s, prepend=beats.time_s[0])
    label = np.where(chosen, BeatClass.V, beats.label).astype(np.uint8)
    return replace(recording, beats=replace(beats, time_s=time_s, label=label, classified=True))


def examples_of(recording, truth):
    """The features of each labelled minute, whether it can be judged, and its label."""
    count = int(recording.duration_s // 60)
    sinus = sinus_of(Study(recording), count)
    return features_of(sinus, 0, count)[: len(truth)], sinus.enough[: len(truth)], truth[:count]


def labelled_nights(data):
    for header in sorted((data / "apnea-ecg").glob("*.hea")):
        truth = np.array(wfdb.rdann(str(header.with_suffix("")), "apn").symbol) == "A"
        yield header.stem, open_document(header).recording, truth


def fitted(examples):
    features, judged, truth = map(np.concatenate, zip(*examples, strict=True))
    features, truth = features[judged], truth[judged]
    model = Model(features.mean(axis=0), features.std(axis=0), np.zeros(0), 0.0)
    fit = LogisticRegression(C=_INVERSE_PENALTY, max_iter=500)
    fit.fit(model.standardised(features), truth)
    return replace(model, weight=fit.coef_[0], bias=float(fit.intercept_[0]))


def write(model):
    rows = np.column_stack([model.mean, model.deviation, model.weight]).tolist()
    lines = ",\n".join(json.dumps([float(f"{value:.5g}") for value in row]) for row in rows)
    text = f'{{"bias": {model.bias:.5g}, "mean, deviation and weight": [\n{lines}\n]}}\n'
    WEIGHTS_FILE.write_text(text, encoding="utf-8")
    trained_model.cache_clear()


def subjects_of(names):
    repeated = [group.split() for group in SAME_SUBJECT]
    return repeated + [[name] for name in names if not any(name in group for group in repeated)]


def print_scores(title, examples, models):
    """A minute that cannot be judged counts as called free of apnoea."""
    found, judged, truth = {}, {}, {}
    for name, (features, judged[name], truth[name]) in examples.items():
        found[name] = judged[name] & (models[name].chance(features) > THRESHOLD)
    called, seen, true = (np.concatenate(list(each.values())) for each in (found, judged, truth))
    print(
        f"{title}: {np.mean(called == true):.1%} of {len(true):,} minutes right, sensitivity "
        f"{called[true].mean():.1%}, specificity {1 - called[~true].mean():.1%}, "
        f"not assessed {1 - seen.mean():.1%}"
    )
    index = {name: 60 * found[name].sum() / judged[name].sum() for name in found}
    errors = [abs(index[name] - 60 * truth[name].mean()) for name in found]
    print(f"  error of the index: median {np.median(errors):.1f}, largest {max(errors):.1f} min/h")
    print(f"  worst night: {min(np.mean(found[n] == truth[n]) for n in found):.0%} right")
    for group in "abc":
        raised = [value >= SETTINGS["limit"] for name, value in index.items() if name[0] == group]
        print(f"  class {group.upper()}: raised in {sum(raised)} of {len(raised)}")


def healthy_examples(recording):
    """Its nights, presumed free of apnoea."""
    study = Study(recording)
    asleep = night_of(study, SETTINGS).asleep
    sinus = sinus_of(study, len(asleep))
    return [
        (features_of(sinus, first, stop), sinus.enough[first:stop], np.zeros(stop - first, bool))
        for first, stop in zip(*runs_of(asleep), strict=True)
        if sinus.enough[first:stop].any()
    ]


def print_false_index(title, recordings, models):
    index = []
    for name, recording in recordings.items():
        features, judged, _ = map(np.concatenate, zip(*healthy_examples(recording), strict=True))
        index.append(60 * np.mean(models[name].chance(features[judged]) > THRESHOLD))
    print(
        f"{title}: median index {np.median(index):.1f}, largest {max(index):.1f} min/h, "
        f"raised in {sum(value >= SETTINGS['limit'] for value in index)} of {len(index)}"
    )


def main(train):
    random, plain, training, ectopic = np.random.default_rng(0), {}, {}, {}
    for name, recording, truth in labelled_nights(DATA):
        plain[name] = examples_of(recording, truth)
        disturbed = with_ectopy(recording, random.uniform(0.02, 0.2), random)
        training[name] = [plain[name], examples_of(disturbed, truth)]
        ectopic[name] = examples_of(with_ectopy(recording, 0.1, random), truth)
    healthy = {p.stem: open_document(p).recording for p in sorted((DATA / "nsrdb").glob("*.hea"))}
    for name, recording in healthy.items():
        nights = healthy_examples(recording)
        training[name] = [[column[::_HEALTHY_STEP] for column in night] for night in nights]

    def model_without(left_out):
        return fitted([e for name, each in training.items() if name not in left_out for e in each])

    if train:
        write(model_without(()))
    subjects, models = subjects_of(plain), {}
    for subject, control in zip_longest(subjects, healthy):
        models |= dict.fromkeys([*subject, control], model_without([*subject, control]))
    print_scores(f"apnea-ecg, each of {len(subjects)} subjects left out", plain, models)
    print_scores("With 10 % V beats", ectopic, models)
    print_false_index("nsrdb, each left out", healthy, models)
    timeless = {name: replace(recording, clock=Clock()) for name, recording in healthy.items()}
    print_false_index("Without its start times", timeless, models)
    disturbed = {name: with_ectopy(recording, 0.1, random) for name, recording in healthy.items()}
    print_false_index("With 10 % V beats", disturbed, models)


if __name__ == "__main__":
    main("--train" in sys.argv[1:])

"""Score `pacing` on generated and real ECGs: python -m tests.evaluation.pacing_rhythms"""

from collections import Counter

import numpy as np

from hrvviewer.beats.findings import BeatSource, with_findings
from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_document
from hrvviewer.model.recording import Recording
from hrvviewer.plugin_host.host import installed_plugins
from hrvviewer.training.examples import PACED, N, leads_of
from hrvviewer.training.generator.donors import drawn_donor
from hrvviewer.training.generator.hearts import own_heart
from hrvviewer.training.generator.rendering import render
from hrvviewer.training.generator.script import Script, Shape
from tests.support import DATA, values

MODES = ("atrial", "ventricular", "dual")
FAULTS = ("non_capture", "undersensing", "oversensing")
REAL = (
    *("mitdb/102", "mitdb/107", "ludb/8", "ludb/34", "ludb/74", "ludb/95", "ludb/104"),
    *("cinc2021/HR12083", "cinc2021/JS23463"),
)
_RATE_HZ, _CYCLES, _FAULT_AT = 500, 50, 27


def paced_recording(mode, fault, seed):
    """A demand pacemaker, which every eighth beat inhibits. One cycle has the fault, if any."""
    random = np.random.default_rng(seed)
    heart = own_heart(drawn_donor(random), [drawn_donor(random)], random)
    rr_s = 60 / random.uniform(55, 80)
    script, due_s = Script(random, rr_s, heart.pr_s), 0.6
    script.beats.append((due_s - rr_s, Shape.CONDUCTED, N))
    for cycle in range(_CYCLES):
        now = fault if cycle == _FAULT_AT else None
        if now == "oversensing":
            due_s += random.uniform(0.8, 2) * rr_s
        if now == "undersensing" or cycle % 8 == 7:
            own_s = due_s - max(
                random.uniform(0.3, 0.45) * rr_s, 0.25 if mode == "ventricular" else 0.42
            )
            script.p_wave(own_s - heart.pr_s)
            script.beat(own_s, N)
            due_s = due_s if now else own_s + rr_s
        captures = now not in ("non_capture", "undersensing")
        if mode != "ventricular":
            script.spikes_s.append(due_s - 0.25)
            if captures:
                script.p_wave(due_s - 0.2, Shape.ECTOPIC_P)
        if mode != "atrial":
            script.spikes_s.append(due_s - 0.08)
        if captures:
            script.beat(due_s, *((N,) if mode == "atrial" else (PACED, Shape.VENTRICULAR)))
        due_s += rr_s
    duration_s = script.last_beat_s + 0.6
    values_mv = render(script, heart, duration_s, _RATE_HZ).leads_mv
    leads = leads_of(values_mv + 0.008 * random.standard_normal(values_mv.shape), _RATE_HZ)
    recording = Recording("paced", "generated", duration_s, leads=leads, synthetic=True)
    return with_findings(recording), 100 * np.mean(_paced(script, mode))


def _paced(script, mode):
    time_s, spike_s = np.array([beat[0] for beat in script.beats]), np.array(script.spikes_s)
    lag_s = 0.25 if mode == "atrial" else 0.08
    return np.abs(time_s[:, None] - lag_s - spike_s).min(axis=1) < 1e-6


def main():
    analyses, seeds = installed_plugins().analyses(), range(10)
    for at, mode in enumerate(MODES):
        tally = Counter()
        for fault in (None, *FAULTS):
            for seed in seeds:
                recording, share = paced_recording(mode, fault, [at, seed])
                found = values(Document(recording, analyses).compute("pacing"))
                tally["not assessed"] += found["paced"] is None
                tally["share within 5 points"] += abs((found[mode] or 0) - share) <= 5
                for kind in FAULTS:
                    tally[f"{kind} found" if kind == fault else "false"] += bool(found[kind])
        print(f"{mode}, {len(seeds)} ECGs for each fault and for none: {dict(tally)}")
    for name in REAL:
        document = open_document(DATA / f"{name}.hea", beats=BeatSource.DETECT)
        result = document.compute("pacing")
        print(f"{name}: {result.reason or result.statement}")


if __name__ == "__main__":
    main()

"""Write docs/accuracy.md: python -m hrvviewer.training.scoring.accuracy_page"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from hrvviewer.beats.scoring import Tally
from hrvviewer.evaluation.records import Scores, gross, gross_wave_errors_ms
from hrvviewer.evaluation.waves import summary_of
from hrvviewer.training.scoring import accuracy, doubt, generated, peers, strips
from hrvviewer.training.scoring.held_out import ROOT

INTRODUCTION = """# Accuracy

How often the first page of the report is right before anyone has corrected it, and how well beats,
rhythms and waves are found. The records are PhysioNet's, labelled by each database's contributors.
Figures are in percent unless a unit is given.

**Every record is scored by weights that were trained without its patient**, in three folds. The
bundled weights are trained on all of them, so scoring those on these records would flatter. The
method and its thresholds were developed while looking at these results, so new data may do somewhat
worse. [Training and scoring](training.md) gives the commands and the limits of the data."""

PAGE_RULES = """A page is right if every one of these lines is:

- **V:** within the largest of 2 beats, 0.5 % of all beats and 15 % of the true count. Fusion beats
  may be V or not.
- **S:** outside AF, within the largest of 2 beats, 1 % of all beats and 25 % of the true count.
- **VT:** reported if and only if the labels hold 3 V in a row over 100 bpm. Runs at 95 to 105 bpm
  may go either way.
- **Pause:** the longest is within 0.2 s, if either side has one of 2.5 s or more.
- **AF:** the burden of AF and flutter is within 5 points, where the database marks rhythms.
- **VF and block:** none is reported where none is marked."""

BEATS = """Sensitivity / positive predictivity, from the product's own detections. Beats pair
one to one within 150 ms, from minute 5, with VF left out. A beat in a noise span counts as
missed. Classes are grouped as in WFDB's `bxb`, so escape beats e and j are S, and a fusion or
unclassifiable beat that is called V is not an error."""


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def pair(tally: Tally, digits: int = 1) -> str:
    figures = tally.sensitivity, tally.predictivity
    return " / ".join("–" if figure is None else f"{figure:.{digits}f}" for figure in figures)


def beat_cells(scores: Scores) -> list[str]:
    return [pair(scores["QRS"], 2), pair(scores["V"]), pair(scores["S"])]


def verdict_table(title: str, verdicts: strips.Verdicts, order: Sequence[str] = ()) -> str:
    shares = strips.shares(verdicts)
    rows = ([q, len(verdicts[q]), f"{shares[q]:.1f}"] for q in order or sorted(verdicts))
    return table([title, "Recordings", "Share"], rows)


def page_section() -> Iterator[str]:
    def row(title: str, *names: str) -> list[object]:
        pages = [evaluation.page for evaluation in accuracy.evaluations(*names).values()]
        wrong = Counter(name for page in pages for name, line in page.items() if not line.right)
        right = sum(all(line.right for line in page.values()) for page in pages)
        lines = ", ".join(f"{name} {count}" for name, count in wrong.most_common())
        return [
            title,
            f"{right} of {len(pages)}",
            f"{100 * right / len(pages):.0f}",
            lines or "none",
        ]

    yield "## The first page"
    rows = [row("**All**", *accuracy.PAGE_SETS), *(row(name, name) for name in accuracy.PAGE_SETS)]
    yield table(["Data", "Right pages", "Share", "Wrong lines"], rows)
    yield PAGE_RULES


def doubt_section() -> Iterator[str]:
    yield "## Doubt"
    paths = accuracy.paths_of("mitdb", "svdb")
    yield (
        f"In mitdb and svdb, the 3 % most doubted beats hold {doubt.share_caught(paths):.0f} % of "
        "the wrong labels. A few records hold most of those, and the classifier is sure of them. "
        "Within one record, the 3 % most doubted beats hold a median of "
        f"{doubt.median_share_caught(paths):.0f} % of its wrong labels."
    )
    yield (
        "A simulated reader gives the most doubted beats of each record the database's label, and "
        "takes all the look-alikes that are then offered if most of them have that label too."
    )
    looks = (0, 50, 200)
    verdicts = [doubt.right_after(path, looks) for path in accuracy.paths_of(*accuracy.PAGE_SETS)]
    rows = (
        [count, f"{sum(right)} of {len(right)}", f"{100 * sum(right) / len(right):.0f}"]
        for count, right in zip(looks, zip(*verdicts, strict=True), strict=True)
    )
    yield table(["Beats looked at", "Right pages", "Share"], rows)


def beat_section() -> Iterator[str]:
    yield "## Beats"
    yield BEATS
    names = ("mitdb DS1", "svdb", "qtdb's sele", "nstdb, 12 dB", "nstdb, 6 dB")
    rows = ([n, len(accuracy.paths_of(n)), *beat_cells(accuracy.gross_scores(n))] for n in names)
    yield table(["Data", "Records", "QRS", "V", "S"], rows)
    yield "QRS F1 beside two open detectors, which read the first lead, by the same scoring:"
    f1_rows = []
    for name in ("mitdb DS1", "nstdb, 6 dB"):
        tallies = [accuracy.gross_scores(name)["QRS"], *peers.qrs_tallies(name)]
        f1_rows.append([name, *(f"{tally.f1:.2f}" for tally in tallies)])
    yield table(["Data", "hrvviewer", *peers.DETECTORS], f1_rows)


def episode_section() -> Iterator[str]:
    yield "## Episodes"
    yield (
        "In the records of the first table. An episode is found if a suspected one overlaps it. AF "
        "and flutter count from 10 s and where rhythms are marked, and pauses from 2.5 s."
    )
    total = gross([e.scores for e in accuracy.evaluations(*accuracy.PAGE_SETS).values()])
    titles = {"VT": "VT", "pause": "Pause", "AF_episodes": "AF or flutter", "flutter": "Flutter"}
    tallies = {title: total[topic] for topic, title in (titles | {"VF": "VF"}).items()}
    tallies[f"AV block, in {accuracy.hours_of(*accuracy.PAGE_SETS):.0f} h"] = total["block"]
    tallies["VF in cudb, whose marks are inferred"] = accuracy.gross_scores("cudb")["VF"]
    rows = (
        [name, f"{t.hits} of {t.hits + t.misses}", t.false_alarms] for name, t in tallies.items()
    )
    yield table(["Kind", "Found", "False"], rows)
    yield "Of the time that vfdb marks as VT, or as ventricular flutter or fibrillation:"
    yield table(["Time", "Share"], ([k, f"{v:.1f}"] for k, v in strips.ventricular_time().items()))
    yield (
        "cinc2015 holds intensive-care alarms that experts judged true or false. One counts as "
        "listed if a pause or silence of 4 s, or VF or VT of 5 beats, touches the 10 s before it."
    )
    yield verdict_table("Alarms listed", strips.alarms())
    yield (
        "cinc2017 holds hand-held strips of one lead: N is normal and A is AF, from 10 s. "
        "Its strips of noise often hold some readable beats."
    )
    yield verdict_table("Strips with", strips.hand_held())
    yield (
        "cinc2021 and ludb hold resting ECGs of 12 leads, mostly of 10 s. Some of cinc2021's "
        "flutter is fibrillation."
    )
    yield verdict_table("ECGs with", strips.resting())


def generated_section() -> Iterator[str]:
    yield "## Generated rhythms"
    yield (
        "The databases hold almost no block, failure to capture or child, so these rhythms are "
        "generated from the waves of qtdb's patients, with recorded noise. The networks learnt "
        "from the same generator, with other patients, so these figures flatter. A recording is "
        "right if the episode, with its type, covers half of the rhythm, and no other block, AF, "
        "flutter, VT or VF is listed. In the last three rows there should be none."
    )
    verdicts = generated.generated_verdicts(generated.TRIALS_A_FOLD)
    yield verdict_table("Read rightly", verdicts, generated.RHYTHMS).replace("_", " ")


def hard_section() -> Iterator[str]:
    yield "## Four hard records"
    yield "No weights were trained on these, so the bundled ones are scored."
    figures = accuracy.hard_figures()
    yield table(["Figure", "Result"], ([name, f"{value:.0f}"] for name, value in figures.items()))


def wave_section() -> Iterator[str]:
    yield "## Waves"
    p_peaks, records = accuracy.p_peaks()
    yield (
        f"Against the P peaks of pwave, in {records} records of mitdb and within 75 ms, "
        f"sensitivity / positive predictivity is {pair(p_peaks)}. The other marks are scored "
        "against qtdb's first cardiologist, and against the early onsets and late ends over "
        "ludb's leads (the 20th and 80th percentiles). A mark is found if it lies within 150 ms."
    )
    rows = []
    for name in ("qtdb", "ludb"):
        for mark, errors_ms in gross_wave_errors_ms(accuracy.evaluations(name).values()).items():
            marks, *figures = summary_of(errors_ms).values()
            rows.append([name, mark, marks, *(f"{figure:.1f}" for figure in figures)])
    yield table(["Data", "Mark", "Marks", "Found", "Bias, ms", "SD, ms"], rows)


def interval_section() -> Iterator[str]:
    yield "## AF from intervals alone"
    yield (
        "With no ECG and no beat classes, counting episodes of 30 s or more. The truth is the "
        "marks of AF and of atrial flutter. Regular flutter is missed."
    )
    rows = []
    for name in ("afdb", "ltafdb"):
        tally = accuracy.gross_scores(name)["AF"]
        figures = f"{tally.sensitivity:.1f} / {tally.specificity:.1f}"
        rows.append([name, "Sensitivity / specificity by beat", figures])
    for name in ("nsrdb", "nsr2db"):
        specificity = accuracy.gross_scores(name)["AF_s"].specificity or 0
        rows.append([name, "Time falsely in AF", f"{100 - specificity:.2f}"])
    yield table(["Data", "Figure", "Result"], rows)


def changed_section() -> Iterator[str]:
    yield "## Changed signals"
    yield (
        "mitdb DS1 again. Noise is nstdb's, added to both leads throughout. The electrode "
        "motion is from minutes that training left out; the other two were used in training."
    )
    rows = ([c, *beat_cells(accuracy.gross_scores("mitdb DS1", c))] for c in accuracy.CHANGES)
    yield table(["Change", "QRS", "V", "S"], rows)


def main() -> None:
    sections = (
        *(page_section, doubt_section, beat_section, episode_section, generated_section),
        *(hard_section, wave_section, interval_section, changed_section),
    )
    parts = [INTRODUCTION, *(part for section in sections for part in section())]
    (ROOT / "docs" / "accuracy.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()

"""What the bundled analyses have in common: they respect ectopy, noise, AF, scope and edits."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hrvviewer.document.editing import corrections
from hrvviewer.document.opening import open_document
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.progress import CancelledError, Progress
from hrvviewer.model.scope import Scope
from hrvviewer.model.spans import SpanKind
from tests.bundled_plugins.cases import (
    document_of,
    noted,
    result_of,
    span_over,
    wandering_ms,
    with_premature_beats,
)
from tests.support import ROOT, values

ON_NN = {
    "hrv": ("sdnn", "rmssd", "triangular_index", "lf", "hf_lomb"),
    "nonlinear": ("alpha1", "alpha2", "sample_entropy"),
    "deceleration": ("dc", "ac"),
}
ALL = (*ON_NN, "turbulence")
SINUS_MS = wandering_ms(1500)
DISTURBED_MS = np.append(SINUS_MS, np.random.default_rng(0).integers(600, 1000, 500))


def main_values(result, analysis_id):
    return [float(result.measures[name].value) for name in ON_NN[analysis_id]]


@pytest.mark.parametrize("analysis_id", ON_NN)
@pytest.mark.parametrize(
    "how", [SpanKind.NOISE, SpanKind.AF, BeatClass.V, BeatClass.P, Scope], ids=repr
)
def test_what_a_reviewer_rules_out_is_as_if_it_were_not_there(analysis_id, how):
    document = document_of(DISTURBED_MS)
    before = main_values(document.compute(analysis_id), analysis_id)
    span = span_over(SpanKind.NOISE, DISTURBED_MS, 1500, 2000)
    if how is Scope:
        document.set_scope(Scope((0, span.start_s)))
    elif isinstance(how, SpanKind):
        document.edit("Mark", corrections.mark(document.review, how, span.start_s, span.end_s))
    else:
        document.edit("Relabel", corrections.relabel(document.review, np.arange(2001) > 1500, how))
    after = main_values(document.compute(analysis_id), analysis_id)
    assert after == pytest.approx(main_values(result_of(analysis_id, SINUS_MS), analysis_id))
    assert not np.isclose(after, before, rtol=1e-3).any()


@pytest.mark.parametrize("analysis_id", ON_NN)
def test_undoing_an_edit_brings_the_result_back(analysis_id):
    document = document_of(with_premature_beats(SINUS_MS, [700])[0])
    before = values(document.compute(analysis_id))
    document.edit(
        "Relabel", corrections.relabel(document.review, np.arange(1501) == 700, BeatClass.V)
    )
    assert values(document.compute(analysis_id)) != before
    document.undo()
    assert values(document.compute(analysis_id)) == before


@pytest.mark.parametrize("analysis_id", ON_NN)
def test_a_recording_mostly_in_af_or_paced_has_no_values(analysis_id):
    spans = (span_over(SpanKind.AF, SINUS_MS, 0, 1050),)
    in_af = result_of(analysis_id, SINUS_MS, spans=spans)
    assert in_af.reason == "70% of the analysable time is marked as AF"
    paced = result_of(analysis_id, SINUS_MS, "P" * 1051 + "N" * 450)
    assert paced.reason == "70% of the analysable time is paced"


@pytest.mark.parametrize("analysis_id", ON_NN)
def test_a_cancelled_analysis_stops(analysis_id):
    (progress := Progress()).cancel()
    with pytest.raises(CancelledError):
        document_of(SINUS_MS).compute(analysis_id, progress)


def test_a_list_of_intervals_loses_its_premature_beats_by_their_timing(tmp_path):
    rr_ms, labels = with_premature_beats(SINUS_MS, np.arange(100, 1500, 100))
    np.savetxt(path := tmp_path / "intervals.txt", rr_ms, "%d")
    document = open_document(path)
    result, labelled = document.compute("hrv"), result_of("hrv", rr_ms, labels)
    assert main_values(result, "hrv") == pytest.approx(main_values(labelled, "hrv"))
    assert noted(result, "by their timing alone")
    assert document.compute("turbulence").reason == "the file has no beat classes"


@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.sampled_from([1, 3, 21, 90, 400, 1500]),
    st.sampled_from([0, 5, 900]),
    st.sampled_from([0, 0.02, 0.5, 1]),
    st.lists(
        st.sampled_from([SpanKind.GAP, SpanKind.NOISE, SpanKind.AF, SpanKind.PAUSE]), max_size=4
    ),
)
def test_any_recording_gives_values_or_reasons(seed, count, spread_ms, ectopic, kinds):
    random = np.random.default_rng(seed)
    rr_ms = np.abs(random.choice([260, 800, 2400]) + spread_ms * random.standard_normal(count)) + 30
    labels = "".join(np.where(random.random(count + 1) < ectopic, "V", "N"))
    edges = (np.sort(random.choice(count + 1, 2, replace=False)) for _ in kinds)
    spans = tuple(span_over(kind, rr_ms, *next(edges)) for kind in kinds)
    for analysis_id in ALL:
        chosen = {"outlier_limit": 20} if analysis_id == "hrv" and seed % 2 else {}
        result = result_of(analysis_id, rr_ms, labels, spans=spans, settings=chosen)
        json.dumps([values(result), *(t.rows for t in result.tables.values())], allow_nan=False)
        assert all(m.reason or m.value is not None for m in result.measures.values())


@pytest.mark.parametrize("analysis_id", ALL)
def test_every_measure_parameter_and_table_is_documented(analysis_id):
    analysis = document_of(SINUS_MS).analyses[analysis_id]
    names = [analysis_id, *analysis.table_names, *(q.name for q in analysis.quantities)]
    names += [f"{analysis_id}.{parameter.name}" for parameter in analysis.parameters]
    page = (ROOT / "docs" / "hrv.md").read_text(encoding="utf-8")
    assert [name for name in names if f"`{name}`" not in page] == []

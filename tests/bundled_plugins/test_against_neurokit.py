import neurokit2
import numpy as np
import pytest

from hrvviewer.document.opening import open_document
from tests.bundled_plugins import peer
from tests.bundled_plugins.cases import result_of, wandering_ms
from tests.support import column, values


@pytest.fixture(scope="module", params=["built", "nsr2db/nsr001.hea", "mitdb/100.hea"])
def nn_ms(request):
    """Joined end to end, so that both programs see one unbroken series."""
    if request.param == "built":
        return wandering_ms(6000)
    study = open_document(request.getfixturevalue("data") / request.param).study
    return 1000 * study.intervals.rr_s[study.normal][:12_000]


def among(result, names):
    return {name: result.measures[name].value for name in names}


def test_the_time_domain_agrees(nn_ms):
    expected = peer.time_domain(nn_ms)
    assert among(result_of("hrv", nn_ms), expected) == pytest.approx(expected, rel=1e-3)


def test_lf_and_hf_agree_in_five_minute_windows(nn_ms):
    expected = peer.band_powers(nn_ms, 300)
    del expected["vlf"]
    assert among(result_of("hrv", nn_ms), expected) == pytest.approx(expected, rel=0.05)


def test_vlf_agrees_in_windows_too_long_for_drift_to_leak_into_it(nn_ms):
    expected = peer.band_powers(nn_ms, 870)
    found = result_of("hrv", nn_ms, settings={"window_s": 870})
    assert among(found, expected) == pytest.approx(expected, rel=0.05)


def test_in_short_windows_the_difference_lies_in_the_edges_of_the_band(nn_ms):
    result = result_of("hrv", nn_ms[:400], settings={"window_s": 120})
    frequency_hz, density = (
        column(result, "spectrum", n) for n in ("frequency_hz", "welch_ms2_hz")
    )
    inside = (frequency_hz >= 0.04) & (frequency_hz < 0.15)
    without_edges = np.trapezoid(density[inside], frequency_hz[inside])
    assert without_edges == pytest.approx(peer.band_powers(nn_ms[:400], 120)["lf"], rel=0.01)
    assert result.measures["lf"].value > without_edges


def test_dfa_and_sample_entropy_agree(nn_ms):
    # It drops boxes without any fluctuation, which only equal intervals make.
    nn_ms = nn_ms[:2000] + np.random.default_rng(0).uniform(-1, 1, 2000)
    tolerance_ms = 0.2 * nn_ms.std(ddof=1)
    expected = {
        "alpha1": neurokit2.fractal_dfa(nn_ms, scale=np.arange(4, 17), overlap=False)[0],
        "alpha2": neurokit2.fractal_dfa(nn_ms, scale=np.arange(16, 65), overlap=False)[0],
        "sample_entropy": neurokit2.entropy_sample(nn_ms, dimension=2, tolerance=tolerance_ms)[0],
    }
    assert values(result_of("nonlinear", nn_ms)) == pytest.approx(expected, rel=1e-5)

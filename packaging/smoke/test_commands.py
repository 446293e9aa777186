"""What every kind of installation must be able to do."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from installed import CHECKOUT, Installed
from numpy.typing import NDArray
from PIL import Image
from pypdf import PdfReader
from records import generated_beats_s

_BUNDLED = "apnoea conduction deceleration hrv nonlinear pacing st turbulence"
_FALLBACK_NOTICE = "2D projection"


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def text_of(pdf: Path) -> str:
    return " ".join(page.extract_text() for page in PdfReader(pdf).pages)


def names_in(*patterns: str) -> str:
    return " ".join(sorted(path.name for pattern in patterns for path in CHECKOUT.glob(pattern)))


def beats_s(app: Installed, record: Path, source: str) -> NDArray[np.float64]:
    app.run("beats", record, "--beats", source, "-o", path := app.home / f"{source}.csv")
    return np.array([float(row["time_s"]) for row in rows_of(path)])


def map_of(screenshot: Path) -> NDArray[np.int16]:
    """A part of the window that lies within the map, around its origin."""
    image = Image.open(screenshot).convert("RGB")
    box = np.multiply((0.38, 0.25, 0.62, 0.55), image.size * 2).astype(int)
    return np.asarray(image.crop(tuple(box)), dtype=np.int16)


def test_the_version_is_the_checkouts(app: Installed) -> None:
    version = app.run("--version").stdout.split()[1]
    assert f'__version__ = "{version}"' in (CHECKOUT / "hrvviewer/__init__.py").read_text()


def test_the_install_folder_refuses_a_file(app: Installed, generated: Path) -> None:
    if not app.confinement.enforced:
        pytest.skip("the folder cannot be protected here")
    refused = app.attempt("beats", generated, "-o", app.folder / "beats.csv")
    assert refused.returncode == 1
    assert "cannot be written" in refused.stderr


def test_detection_finds_the_known_beats(app: Installed, record: Path, generated: Path) -> None:
    known_s = generated_beats_s() if record == generated else beats_s(app, record, "file")
    near = np.abs(beats_s(app, record, "detect")[:, None] - known_s) < 0.15
    assert near.any(axis=0).mean() > 0.99, "beats were missed"
    assert len(near) < 1.01 * len(known_s), "beats were invented"


def test_the_orbit_search_is_compiled_once(app: Installed, record: Path, tmp_path: Path) -> None:
    command = ("analyze", record, "--only", "upo", "--set", "upo.surrogates=0")
    assert app.json(*command)["analyses"]["upo"]["tables"]["orbits"]
    again = app.run(*command, cwd=tmp_path, NUMBA_DEBUG_CACHE="1")
    log = again.stdout + again.stderr
    assert "[cache] data loaded" in log
    assert "[cache] data saved" not in log


def test_the_window_draws_the_map_in_3d(app: Installed, record: Path, tmp_path: Path) -> None:
    window = (record, "--theme", "light", "--set", "upo.surrogates=0", "--screenshot")
    assert _FALLBACK_NOTICE in app.run(*window, tmp_path / "2d.png", "--no-opengl").stderr
    said = app.run(*window, tmp_path / "3d.png").stderr
    assert _FALLBACK_NOTICE not in said
    assert "ERR|" not in said, "VTK reported an error"
    flat, deep = map_of(tmp_path / "2d.png"), map_of(tmp_path / "3d.png")
    assert (flat != deep).any()
    coloured_flat, coloured_deep = ((np.ptp(each, axis=2) > 40).sum() for each in (flat, deep))
    assert coloured_deep > coloured_flat / 2 > 250


def test_the_report_holds_a_bundled_plugins_section(app: Installed, record: Path) -> None:
    app.run("report", record, "--set", "upo.surrogates=0", "-o", pdf := app.home / "report.pdf")
    text = text_of(pdf)
    assert [word for word in (record.stem, "Φ", "SDNN") if word not in text] == []


def test_the_bundled_plugins_run(app: Installed, record: Path) -> None:
    plugins = [p for p in app.json("plugins")["plugins"] if p["origin"] == "bundled"]
    assert [p["problem"] for p in plugins if p["status"] != "enabled"] == []
    ids = {analysis for plugin in plugins for analysis in plugin["analyses"]}
    assert ids >= set(_BUNDLED.split())
    results = app.json("analyze", record, "--only", ",".join(ids))["analyses"]
    measures = [measure for result in results.values() for measure in result["measures"].values()]
    assert [m["reason"] for m in measures if "the plugin" in (m["reason"] or "")] == []
    assert results["hrv"]["measures"]["sdnn"]["value"] > 0


def test_a_plugin_measures_the_generated_pr(app: Installed, generated: Path) -> None:
    measures = app.json("analyze", generated, "--only", "conduction")["analyses"]["conduction"]
    assert 140 < measures["measures"]["pr"]["value"] < 220


def test_a_batch_runs_the_manuals_plugin_in_its_workers(
    app: Installed, record: Path, generated: Path, tmp_path: Path
) -> None:
    manual = (CHECKOUT / "docs/plugins.md").read_text(encoding="utf-8")
    app.drop_in("example", re.findall(r"```python\n(.*?)```", manual, re.DOTALL)[0])
    assert app.attempt("analyze", record, "--only", "prematurity").returncode == 1
    app.run("plugins", "--enable", "example")
    (broken := tmp_path / "broken.edf").write_bytes(b"\0" * 300)
    options = ("--only", "rhythm,hrv,prematurity", "--reports", tmp_path / "reports", "--jobs", "2")
    app.run("batch", record.parent, broken, "-o", table := tmp_path / "batch.csv", *options)
    rows = {Path(row["file"]).stem: row for row in rows_of(table)}
    assert rows.pop("broken")["error"]
    assert set(rows) == {record.stem, generated.stem}
    sdnn_ms = 1000 * np.diff(generated_beats_s()).std()
    assert float(rows["generated"]["hrv.sdnn (ms)"]) == pytest.approx(sdnn_ms, rel=0.1)
    assert "prematurity: no ventricular beat" in rows["generated"]["no_value"]
    if record != generated:
        assert 400 < float(rows[record.stem]["prematurity.median (ms)"]) < 700
    for name, row in rows.items():
        assert row["error"] == ""
        assert "SDNN" in text_of(tmp_path / "reports" / f"{name}.pdf")


def test_a_dropped_in_plugin_finds_the_libraries_and_files(app: Installed, generated: Path) -> None:
    app.drop_in("inventory", Path(__file__).with_name("inventory_plugin.py").read_text())
    app.run("plugins", "--enable", "inventory")
    done = app.run("analyze", generated, "--only", "inventory", "--json")
    assert "failed" not in done.stderr, done.stderr
    assert json.loads(done.stdout)["analyses"]["inventory"]["tables"]["found"] == [
        {
            "preview_px": 144,
            "logo_formats": "PNG JPEG",
            "library_path": None,
            "icon_px": 64,
            "picture_px": Image.open(CHECKOUT / "docs/pictures/map.png").width,
            "pages": " ".join(sorted(page.name for page in CHECKOUT.glob("docs/*.md"))),
            "licences": int(app.frozen),
            "data_files": names_in("resources/models/*", "plugins/*/*.json", "docs/pictures/*"),
            "swedish_order": 1,
            "print_support": "QPrinter",
            "index_entries": 0,
        }
    ]

import os
from pathlib import Path

import pytest

from hrvviewer.document.cohorts import load_cohort
from hrvviewer.document.document import Document
from hrvviewer.document.saving.tolerance_sets import apply_tolerance_set, save_tolerance_set
from hrvviewer.files import write_atomically
from hrvviewer.model.errors import FileError

SAVED = Path(__file__).parent / "saved"


def test_a_version_1_tolerance_set_opens_and_survives_saving(demo, tmp_path):
    first, second = Document(demo), Document(demo)
    apply_tolerance_set(first, SAVED / "tolerances-v1.json")
    save_tolerance_set(first, tmp_path / "again.json")
    apply_tolerance_set(second, tmp_path / "again.json")
    assert second.request("return_map").settings == {
        "convention": "masked",
        "order": 5,
        "tolerance": 0.12,
        "tolerances": "B1=0.2; bigeminy=0.15",
        "min_amplitude_ms": 16,
        "lines": "bigeminy=-2,3,-2,3",
    }


def test_a_version_1_cohort_opens():
    (member,) = load_cohort(SAVED / "cohort-v1.json").members
    assert member.maps.keys() == {"masked", "published"}
    assert member.mcurve_ms[80] == pytest.approx(24, rel=0.15)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "newer version"),
        ("tolerance set", "cohort", "not an hrvviewer tolerance set"),
        ("}", "", "damaged"),
        ("B1=0.2", "B1=7", "tolerance of B1"),
        ('"order"', '"size"', "lacks order"),
    ],
)
def test_a_bad_tolerance_set_changes_nothing(demo, tmp_path, old, new, cause):
    path, document = tmp_path / "set.json", Document(demo)
    path.write_text((SAVED / "tolerances-v1.json").read_text().replace(old, new))
    with pytest.raises(FileError, match=cause):
        apply_tolerance_set(document, path)
    assert document.parameter("return_map.tolerance") == 0.1


@pytest.mark.parametrize(
    ("old", "new"), [('"published"', '"x"'), ('"age_years": null', '"age_years": NaN')]
)
def test_a_damaged_cohort_is_refused(tmp_path, old, new):
    (tmp_path / "c.json").write_text((SAVED / "cohort-v1.json").read_text().replace(old, new))
    with pytest.raises(FileError, match="damaged"):
        load_cohort(tmp_path / "c.json")


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes, and links need a privilege")
def test_saving_again_keeps_permissions_and_links(tmp_path):
    (real := tmp_path / "real").write_bytes(b"PK old")
    real.chmod(0o600)
    (link := tmp_path / "link").symlink_to(real)
    write_atomically(link, b"PK new", replaces=b"PK")
    assert link.is_symlink()
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == (b"PK new", 0o600)


def test_a_full_disk_leaves_the_earlier_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "report.pdf"
    path.write_bytes(b"%PDF-old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(FileError, match="No space left"):
        write_atomically(path, b"%PDF-new", replaces=b"%PDF-")
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"%PDF-old")

"""What the user chooses about a report, and the sections that there are to choose from."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING

from hrvviewer.analyses.registry import Registry
from hrvviewer.model.errors import FileError, SettingError

if TYPE_CHECKING:
    from PIL.Image import Image

RHYTHM_SECTIONS = {"trends": "Trends", "episodes": "Episodes", "diary": "Diary"}
STRIPS = "strips"
_ON_FIRST_PAGE = ("rhythm", "overview")
_LOGO_PX = 900


class Paper(StrEnum):
    A4 = "a4"
    LETTER = "letter"


class Layout(StrEnum):
    CLINICAL = "clinical"
    FULL = "full"


class Format(StrEnum):
    PDF = "pdf"
    DICOM = "dicom"
    HL7 = "hl7"

    @property
    def suffix(self) -> str:
        return ".dcm" if self is Format.DICOM else f".{self}"


@dataclass(frozen=True)
class ReportOptions:
    """`omitted` holds keys of `sections_of`. An anonymised report names no clinic either.

    With `full_disclosure`, the whole ECG follows as an appendix.
    """

    paper: Paper = Paper.A4
    clinic: str = ""
    logo: Path | None = None
    omitted: frozenset[str] = frozenset()
    anonymised: bool = False
    layout: Layout = Layout.FULL
    full_disclosure: bool = False


def sections_of(analyses: Registry) -> dict[str, str]:
    """The titles, by key and in order, of what lies between the first page and the last."""
    own = [analysis for analysis in analyses if analysis.id not in _ON_FIRST_PAGE]
    sections = dict(RHYTHM_SECTIONS)
    sections |= {a.id: a.title for a in own if a.id == "templates"} | {STRIPS: "Strips"}
    return sections | {a.id: a.title for a in sorted(own, key=lambda a: a.research)}


def sections_named(listing: str, analyses: Registry) -> frozenset[str]:
    """The keys in a list with commas. Raises SettingError for an unknown one."""
    known = {key: {key} for key in sections_of(analyses)}
    known["research"] = {analysis.id for analysis in analyses if analysis.research}
    names = [name.strip() for name in listing.split(",") if name.strip()]
    if unknown := [name for name in names if name not in known]:
        raise SettingError(f"there is no section {unknown[0]!r}; choose from {', '.join(known)}")
    return frozenset(key for name in names for key in known[name])


def read_logo(path: Path) -> "Image":
    """Upright, small enough, and without the file's metadata. Raises FileError."""
    from PIL import Image, ImageOps

    try:
        with Image.open(path, formats=("PNG", "JPEG", "BMP", "GIF")) as found:
            logo = (ImageOps.exif_transpose(found) or found).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        cause = getattr(error, "strerror", None) or "it is not a PNG or JPEG image, or is damaged"
        raise FileError(path, f"the logo cannot be read: {cause[0].lower()}{cause[1:]}") from error
    logo.thumbnail((_LOGO_PX, _LOGO_PX))
    return logo

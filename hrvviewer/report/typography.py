"""Paragraphs and their styles."""

from functools import cache, partial
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.colors import Color, HexColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, Paragraph

from hrvviewer.model.palette import colour_hex
from hrvviewer.report.fonts import BOLD, REGULAR, embedded_fonts, font_for, printable

__all__ = ["BOLD", "QUIET", "REGULAR", "TINT", "ink", "lines", "text", "text_width", "undrawable"]

QUIET = HexColor("#56606b")
TINT = HexColor("#f0f3f6")


def ink(name: str) -> Color:
    return HexColor(colour_hex(name))


@cache
def _styles() -> dict[str, ParagraphStyle]:
    embedded_fonts()

    def style(
        size: float, font: str = REGULAR, colour: Color | None = None, **more: Any
    ) -> ParagraphStyle:
        return ParagraphStyle(
            "",
            fontName=font,
            fontSize=size,
            leading=1.3 * size,
            textColor=colour or ink("text"),
            **more,
        )

    blue, red = ink("primary"), ink("accent")
    return {
        "title": style(16, BOLD, spaceAfter=4),
        "heading": style(12, BOLD, blue, spaceBefore=12, spaceAfter=2),
        "subheading": style(8.5, BOLD, spaceBefore=5, spaceAfter=2),
        "box_head": style(8, BOLD, blue),
        "body": style(8.5, spaceAfter=2),
        "conclusion": style(10, spaceAfter=2),
        "part": style(9.5, BOLD, blue, spaceBefore=7, spaceAfter=2),
        "urgent": style(8.5, BOLD, ink("urgent")),
        "urgent_figure": style(8, BOLD, ink("urgent"), alignment=2),
        "line": style(8.5),
        "figure_title": style(8),
        "alert": style(8.5, BOLD, red, spaceAfter=2),
        "small": style(7, colour=QUIET, spaceAfter=2),
        "cell": style(7.5),
        "number": style(7.5, alignment=2),
        "figure": style(8, alignment=2),
        "cell_head": style(7, BOLD),
        "number_head": style(7, BOLD, alignment=2),
        "clinic": style(9, BOLD, alignment=2),
    }


def text(words: str, style: str = "body") -> Paragraph:
    """A paragraph of plain text: nothing in `words` is read as markup."""
    chosen = _styles()[style]
    runs = groupby(printable(words), partial(font_for, wanted=chosen.fontName))
    markup = "".join(
        escape("".join(signs))
        if font in (None, chosen.fontName)
        else f'<font name="{font}">{escape("".join(signs))}</font>'
        for font, signs in runs
    )
    paragraph = Paragraph(markup, chosen)
    if style == "heading":
        paragraph.outline_title = printable(words)  # type: ignore[attr-defined]
    return paragraph


def lines(words: str, style: str = "body") -> list[Flowable]:
    """A paragraph for each line that holds something."""
    return [text(line, style) for line in words.splitlines() if line.strip()]


def text_width(words: str, size: float, font: str = REGULAR) -> float:
    return float(embedded_fonts()[font].stringWidth(words, size))


def undrawable(words: str) -> bool:
    """Whether no font has a sign that `words` needs."""
    return any(font_for(sign) is None for sign in printable(words))

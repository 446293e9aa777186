"""Light and dark looks."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from hrvviewer.model.palette import colour_hex

THEMES = ("system", "light", "dark")
_Role = QPalette.ColorRole


def is_dark() -> bool:
    return QApplication.palette().color(_Role.Base).lightness() < 128


def colour(name: str, alpha: float = 1.0) -> QColor:
    """A colour of the model's palette, in the shade for the present theme."""
    value = QColor(colour_hex(name, dark=is_dark()))
    value.setAlphaF(alpha)
    return value


def apply_theme(theme: str) -> None:
    system_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    dark = system_dark if theme == "system" else theme == "dark"
    palette = QPalette(
        QColor("#2c333c" if dark else "#f6f7f9"), QColor("#20262d" if dark else "#eef1f4")
    )
    for name, roles in (
        ("background", (_Role.Base, _Role.ToolTipBase, _Role.HighlightedText)),
        ("text", (_Role.Text, _Role.WindowText, _Role.ButtonText, _Role.ToolTipText)),
        ("primary", (_Role.Highlight, _Role.Link, _Role.Accent)),
    ):
        for role in roles:
            palette.setColor(role, QColor(colour_hex(name, dark=dark)))
    palette.setColor(_Role.AlternateBase, QColor("#1b2026" if dark else "#f5f7f9"))
    palette.setColor(_Role.PlaceholderText, QColor("#a3adb8" if dark else "#5d6772"))
    for role in (_Role.Text, _Role.WindowText, _Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(colour_hex("muted", dark=dark)))
    QApplication.setPalette(palette)
    # Fusion honours a palette on every platform. Setting it last makes the widgets that
    # have a style sheet take up the new palette too.
    QApplication.setStyle("Fusion")

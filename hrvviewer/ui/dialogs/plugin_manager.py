"""The list of plugins, with a switch for each."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QTreeWidget, QTreeWidgetItem, QWidget

from hrvviewer.model.errors import FileError, RefusalError
from hrvviewer.plugin_host.discovery import Origin, plugin_folder
from hrvviewer.plugin_host.host import Plugin, PluginHost
from hrvviewer.plugin_host.switches import switch
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import column, label, sentence, show_message
from hrvviewer.ui.widgets.dialogs import ask

_TRUST = (
    "A plugin is a program. It can read and change whatever you can, patient data included. "
    "Enable it only if you trust its source."
)


class PluginManager(QDialog):
    """The window takes up the changes when this closes."""

    def __init__(self, parent: QWidget, host: PluginHost) -> None:
        super().__init__(parent)
        self.setWindowTitle("Plugins")
        self._host = host
        self.listing = QTreeWidget()
        self.listing.setRootIsDecorated(False)
        self.listing.setHeaderLabels(["Plugin", "Origin", "Status", "Description"])
        self.listing.itemChanged.connect(self._toggled)
        self.listing.currentItemChanged.connect(self._show_details)
        self.details = label(wrap=True)
        self.details.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.details.setMinimumHeight(4 * self.fontMetrics().height())
        folder = label(f"Your own plugins go in {plugin_folder()}", quiet=True, wrap=True)
        for selectable in (self.details, folder):
            selectable.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.close)
        for title, effect in (("Open the folder", self._open_folder), ("Look again", self.refresh)):
            added = buttons.addButton(title, QDialogButtonBox.ButtonRole.ActionRole)
            added.setAutoDefault(False)
            added.clicked.connect(effect)
        self.setLayout(column(self.listing, self.details, folder, buttons, margin=10, gap=8))
        self.resize(820, 420)
        self.refresh()

    def refresh(self) -> None:
        self._host.look_again()
        listing, plugins = self.listing, self._host.plugins
        with QSignalBlocker(listing):
            # The items stay, since one of them may be announcing a click just now.
            while listing.topLevelItemCount() > len(plugins):
                listing.takeTopLevelItem(len(plugins))
            for index, plugin in enumerate(plugins):
                _fill(listing.topLevelItem(index) or QTreeWidgetItem(listing), plugin)
        for index in range(3):
            listing.resizeColumnToContents(index)
            listing.setColumnWidth(index, listing.columnWidth(index) + 14)
        self._show_details()

    def _toggled(self, item: QTreeWidgetItem) -> None:
        found = self._host.plugins[self.listing.indexOfTopLevelItem(item)].found
        enabled = item.checkState(0) == Qt.CheckState.Checked
        self.listing.setCurrentItem(item)
        if enabled and found.origin is Origin.FOLDER:
            with QSignalBlocker(self.listing):
                item.setCheckState(0, Qt.CheckState.Unchecked)
            answers = {"Enable": partial(self._switch, found.key, True)}
            ask(self, f"Enable {found.name}?", _TRUST, answers, safe=False)
        else:
            self._switch(found.key, enabled)

    def _switch(self, key: str, enabled: bool) -> None:
        try:
            switch(key, enabled=enabled)
        except RefusalError as error:
            show_message(self, "The plugin was not switched", str(error))
        self.refresh()

    def _show_details(self) -> None:
        index, plugins = self.listing.currentIndex().row(), self._host.plugins
        if not 0 <= index < len(plugins):
            self.details.setText("\n".join(map(sentence, self._host.problems)))
            return
        plugin = plugins[index]
        brought = [a.title for a in plugin.analyses] + [f"{r.title} files" for r in plugin.readers]
        said = (
            plugin.problem or (brought and f"it adds: {', '.join(brought)}") or "it is not loaded"
        )
        self.details.setText(f"{sentence(said)}\n{plugin.found.place}")

    def _open_folder(self) -> None:
        try:
            plugin_folder().mkdir(parents=True, exist_ok=True)
            QDesktopServices.openUrl(QUrl.fromLocalFile(plugin_folder()))
        except OSError as error:
            show_message(self, "There is no plugin folder", str(FileError(plugin_folder(), error)))


def _fill(item: QTreeWidgetItem, plugin: Plugin) -> None:
    found = plugin.found
    for index, text in enumerate((found.name, found.origin, plugin.status, found.description)):
        item.setText(index, str(text))
    item.setCheckState(0, Qt.CheckState.Checked if plugin.enabled else Qt.CheckState.Unchecked)
    item.setForeground(2, colour("accent" if plugin.problem else "text"))

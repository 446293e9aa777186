"""Saving what the map shows as a picture."""

from PySide6.QtCore import QBuffer

from hrvviewer.files import write_atomically
from hrvviewer.model.errors import FileError
from hrvviewer.ui.commands.files import ask_to_save, file_name_for
from hrvviewer.ui.frame.activities import Activities
from hrvviewer.ui.frame.places import Place
from hrvviewer.ui.frame.workspace import Workspace
from hrvviewer.ui.widgets.basics import show_message

_FAILED = "The picture was not saved"


def save_map_picture(workspace: Workspace, activities: Activities) -> None:
    workspace.go_to(Place.MAP)
    panel = workspace.map_panel
    if not (panel.return_map() and panel.cloud):
        show_message(workspace.window(), _FAILED, "There is no map to save.")
        return
    panel.stand_still()
    suggestion = file_name_for(panel.document.recording, "-map.png")
    if not (path := ask_to_save(workspace, "Save the map", suggestion, "PNG pictures (*.png)")):
        return
    for side in panel.sides:
        side.scene.draw()
    buffer = QBuffer()
    panel.pictures.grab().save(buffer, "PNG")
    try:
        write_atomically(path, bytes(buffer.data().data()), replaces=b"\x89PNG")
    except FileError as error:
        show_message(workspace.window(), _FAILED, str(error))
    else:
        activities.message.setText(f"Saved {path.name}")

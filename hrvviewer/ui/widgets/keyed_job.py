"""One value that is computed in the background, and again whenever its inputs change."""

from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from hrvviewer.document.background.task import Task
from hrvviewer.model.progress import Progress

_Value = TypeVar("_Value")


class _Relay(QObject):
    posted = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    def post(self, call: Callable[[], None]) -> None:
        with suppress(RuntimeError):  # Cancelled work may outlive the window.
            self.posted.emit(call)

    def _call(self, call: Callable[[], None]) -> None:
        call()


class KeyedJob(Generic[_Value]):
    """`ended` is called on the owner's thread once there is a `value` or an `error`."""

    def __init__(self, owner: QObject, ended: Callable[[], object]) -> None:
        self._relay, self._ended = _Relay(owner), ended
        self._task: Task[_Value] | None = None
        self._key: object = None
        self.value: _Value | None = None
        self.error = ""

    @property
    def busy(self) -> bool:
        return self._task is not None

    def forget(self) -> None:
        if self._task:
            self._task.cancel()
        self._task, self._key, self.value, self.error = None, None, None, ""

    def start(self, work: Callable[[Progress], _Value]) -> None:
        self.forget()
        self._task = Task(work, self._relay.post, self._end, lambda error: self._end(None, error))

    def ask(self, key: object, work: Callable[[Progress], _Value]) -> _Value | None:
        """The value for this key, or None while it is on its way."""
        if key != self._key:
            self.start(work)
            self._key = key
        return self.value

    def _end(self, value: _Value | None, error: str = "") -> None:
        self._task, self.value, self.error = None, value, error
        self._ended()

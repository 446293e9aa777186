"""The observer pattern, without Qt."""

from collections.abc import Callable
from typing import Generic, ParamSpec

_Arguments = ParamSpec("_Arguments")


class Announcer(Generic[_Arguments]):
    """Calls its listeners in the order in which they subscribed, on the announcing thread."""

    def __init__(self) -> None:
        self._listeners: list[Callable[_Arguments, object]] = []

    def subscribe(self, listener: Callable[_Arguments, object]) -> None:
        self._listeners.append(listener)

    def unsubscribe(self, listener: Callable[_Arguments, object]) -> None:
        self._listeners = [known for known in self._listeners if known != listener]

    def clear(self) -> None:
        self._listeners.clear()

    def announce(self, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> None:
        for listener in list(self._listeners):
            listener(*args, **kwargs)

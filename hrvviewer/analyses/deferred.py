"""Import slow libraries on first use, so that the window and simple commands start at once."""

import importlib
import threading
from typing import Any

# Two threads that enter SciPy's circular imports at different points can see half a module.
_ONE_AT_A_TIME = threading.RLock()


class _Deferred:
    def __init__(self, module_name: str) -> None:
        self._module_name = module_name

    def __getattr__(self, name: str) -> Any:
        with _ONE_AT_A_TIME:
            value = getattr(importlib.import_module(self._module_name), name)
        setattr(self, name, value)
        return value


def imported_on_use(module_name: str) -> Any:
    """Stands in for a module, which is imported when its first attribute is asked for."""
    return _Deferred(module_name)


csgraph = _Deferred("scipy.sparse.csgraph")
kernels = _Deferred("hrvviewer.analyses.upo.kernels")
ndimage = _Deferred("scipy.ndimage")
optimize = _Deferred("scipy.optimize")
signal = _Deferred("scipy.signal")
sparse = _Deferred("scipy.sparse")
spatial = _Deferred("scipy.spatial")

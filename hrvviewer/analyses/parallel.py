"""`map_on_all_cores`, under the name by which analyses know it."""

from hrvviewer.model.parallel import map_on_all_cores

__all__ = ["map_on_all_cores"]

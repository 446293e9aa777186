"""An alias of `hrvviewer.files`, which scripts may import from here."""

from hrvviewer.files import load_json, save_json, write_atomically

__all__ = ["load_json", "save_json", "write_atomically"]

"""Tables of intervals, beat times or ECG samples, as text or in a workbook.

rows or xlsx -> layout (titles, columns) -> meaning -> beats or ecg -> Recording
"""

from hrvviewer.readers.table.reading import Preview, preview_table, read_beat_list, read_table

__all__ = ["Preview", "preview_table", "read_beat_list", "read_table"]

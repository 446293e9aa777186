from hrvviewer.document.document import Document as Document
from hrvviewer.document.editing import corrections as corrections
from hrvviewer.document.exporting.json_export import results_json as results_json
from hrvviewer.document.saving.review_file import save_review as save_review
from hrvviewer.model.beats import BeatClass as BeatClass
from hrvviewer.model.errors import RefusalError as RefusalError
from hrvviewer.model.import_options import ImportOptions as ImportOptions
from hrvviewer.model.scope import Scope as Scope
from hrvviewer.model.spans import SpanKind as SpanKind
from hrvviewer.report.options import ReportOptions as ReportOptions
from hrvviewer.report.pdf import write_report as write_report
from hrvviewer.scripting import open as open

__version__: str

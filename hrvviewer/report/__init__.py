"""The PDF report. It needs neither Qt, a display nor OpenGL."""

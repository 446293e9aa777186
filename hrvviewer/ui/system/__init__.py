"""What the window needs of the machine: a display, OpenGL, memory and the error log."""

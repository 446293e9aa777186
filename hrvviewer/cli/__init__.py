"""The command line. Qt is loaded only to open the window."""

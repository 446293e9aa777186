"""What holds the panels: the start page, the tabs and docks, and the status bar."""

"""Each action declared once, and the menus that are built from that."""

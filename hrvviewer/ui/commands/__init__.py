"""What the actions do: opening, editing, saving and exporting."""

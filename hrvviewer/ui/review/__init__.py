"""The panels and commands with which a recording is corrected and saved."""

"""One open review: its cursor, scope, parameters and results. No Qt here."""

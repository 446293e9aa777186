"""How beats look: beside the normal beat, beside each other, and as templates."""

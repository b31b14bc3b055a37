"""From the reduced form to structural draws."""

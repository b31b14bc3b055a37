"""From stored runs to reports, exports and answers."""

"""From structural draws to result rows."""

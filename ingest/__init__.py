"""Services and files in, releases out. Knows HTTP, formats and the catalogue; no SQL."""

"""Publishers' own layouts. Each reader returns None for a file that is not in its layout."""

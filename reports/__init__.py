"""Result tables in; figures, HTML and spreadsheets out. Computes no econometrics."""

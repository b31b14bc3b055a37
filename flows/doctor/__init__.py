"""``doctor``: whether this installation, this home and the data services work together. It stores no data."""

"""From stored series to the panel that a model sees."""

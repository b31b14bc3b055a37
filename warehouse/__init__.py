"""The only code that speaks SQL: schema, vintages, pins, results and publishing."""

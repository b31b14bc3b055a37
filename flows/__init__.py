"""The jobs that join ingestion, the warehouse, analytics and reports, as plain functions."""

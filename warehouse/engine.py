"""What every connection to a warehouse file has in common."""

REVISION = "0004"
"""The newest migration. Opening a store compares against this, so Alembic is imported only to upgrade."""

CONFIG: dict[str, str | bool | int | float | list[str]] = {
    # No query may start a download.
    "autoinstall_known_extensions": False,
    # DuckDB 2's own format cannot be read by the 1.x drivers inside BI tools.
    "storage_compatibility_version": "v1.2.0",
}

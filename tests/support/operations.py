"""Damaging a warehouse, and looking into one as an outsider does."""

import duckdb


def table_text(levels):
    return levels.to_csv(index_label="period", lineterminator="\n")


def tamper(path, sql):
    mode = path.stat().st_mode
    path.chmod(0o644)
    with duckdb.connect(path) as connection:
        connection.execute(sql)
    path.chmod(mode)


def outside(path, sql):
    """Rows of a query through plain DuckDB."""
    with duckdb.connect(path, read_only=True) as connection:
        return connection.execute(sql).fetchall()


def flip_bit(path, offset):
    body = bytearray(path.read_bytes())
    body[offset] ^= 1
    path.chmod(0o644)
    path.write_bytes(body)


def block_offset(block):
    return 3 * 4096 + block * 262_144


def damage_table(path, table):
    """Spoil a block that holds part of a table."""
    ((block,),) = outside(path, f"SELECT max(block_id) FROM pragma_storage_info('{table}')")
    flip_bit(path, block_offset(block) + 100)


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}

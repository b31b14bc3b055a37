"""What choosing workers and running them on Dask have in common: the settings, the connection and its failure."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from pydantic import Field, field_validator

from shockledger.domain.errors import LedgerError
from shockledger.domain.settings import Settings

Connect = Callable[[str | None, dict[str, Any]], AbstractContextManager[Any]]
"""Opens a Dask client: to an address, or else to a local cluster with the given options."""


class ClusterError(LedgerError):
    """The Dask cluster cannot be used now. The study is not at fault."""


class Compute(Settings):
    """The `[compute]` table of `shockledger.toml`."""

    threads: int | None = Field(None, ge=1)
    """Threads to compute on. Omit for one per available core."""
    dask: str | None = None
    """Spread studies, vintages and repetitions over Dask: `"local"` for a process per thread on this machine, or a
    scheduler's address, such as `"tcp://10.0.0.5:8786"`. Needs the extra `dask`."""

    @field_validator("dask")
    @classmethod
    def _local_or_address(cls, given: str | None) -> str | None:
        if given not in (None, "local") and not str(given).rpartition(":")[2].isdigit():
            raise ValueError(f"found '{given}', but it should be 'local' or an address such as 'tcp://10.0.0.5:8786'.")
        return given

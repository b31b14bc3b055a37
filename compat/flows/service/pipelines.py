"""The flows under the entry point that the first release deployed, ``flows.service.pipelines``.

The wheel installs this file alone, with no ``__init__.py``, so that it hides no package of the user's.
"""

from shockledger.flows.service.pipelines import analyse, backfill, refresh, replicate

__all__ = ["analyse", "backfill", "refresh", "replicate"]

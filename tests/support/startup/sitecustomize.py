"""Run by each Python that a test starts. At the default threshold, a third of importing Prefect is spent collecting."""

import gc

gc.set_threshold(200_000)

"""Running unattended: Prefect flows over the plain jobs, ``serve``, and Dask.

Prefect reads its telemetry switches when it is imported, so they are set here, before any module of this package.
"""

import os

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}
os.environ.update(NO_TELEMETRY)

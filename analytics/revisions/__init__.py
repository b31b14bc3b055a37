"""Why a decomposition changed between two runs."""

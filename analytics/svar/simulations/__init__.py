"""The ``var-simulation`` method: Bergholt et al.'s experiments on a simulated VAR(1)."""

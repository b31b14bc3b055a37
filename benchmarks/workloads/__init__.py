"""Each module has ``WORKLOADS``, a list of ``benchmarks.harness.Workload``."""

"""Speed and memory. ``python -m benchmarks`` runs every module of ``workloads``; no test asserts a time."""

"""The benchmark and the demo; docs/benchmark.md describes the method."""

"""The benchmark and the demo; docs/performance.md describes the method."""

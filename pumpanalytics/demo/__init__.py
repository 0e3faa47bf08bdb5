"""A simulated utility, for the demo, the tests and the benchmarks."""

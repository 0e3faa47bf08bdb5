"""The station files of the simulated demo utility."""

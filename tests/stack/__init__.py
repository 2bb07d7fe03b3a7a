"""Real servers and processes for the tests and benchmarks of the services."""

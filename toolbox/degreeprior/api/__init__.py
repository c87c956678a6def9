"""The convex core's public functions: check the arguments, match labels, and pass on arrays."""

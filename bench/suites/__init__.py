"""The suites: each is a function that takes a Run, measures, and adds to its report."""

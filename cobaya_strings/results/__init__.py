"""Functions of a run: limits, evidence, profiles, tables and figures."""

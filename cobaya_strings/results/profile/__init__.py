"""Limits that need no prior: the profile likelihood, and Feldman and Cousins' intervals."""

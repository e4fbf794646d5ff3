"""From a chain to limits and plots."""

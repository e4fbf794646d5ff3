"""The cosmology: how the CMB responds to any stress-energy source. Knows nothing of strings."""

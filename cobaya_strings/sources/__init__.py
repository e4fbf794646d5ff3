"""The strings: network models, their stress-energy correlators and the eigenmodes of those."""

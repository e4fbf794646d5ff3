"""The theory `Strings`, which adds the strings' spectra to the inflationary ones.

Start at `strings_theory`. It reads its input through `options`, `names` and `refusals`, and the theory beside
it through `provider`, `inflation` and `boltzmann`. Its `speed_blocks` compute the `network_spectra`, which
`following` and `differences` move to the sampled cosmology.
"""

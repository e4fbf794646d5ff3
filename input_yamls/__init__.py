"""Cobaya input files. They are installed with the package, for `cobaya-strings examples`."""

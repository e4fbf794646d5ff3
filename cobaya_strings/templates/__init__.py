"""Sources and response joined into spectra, their expansion in the cosmology, and tables of them."""

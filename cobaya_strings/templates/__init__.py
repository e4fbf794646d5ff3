"""From a response and a network to spectra for Gμ = 1."""

"""Spectra tabulated over networks and over cosmologies, and the tables that ship with the package."""

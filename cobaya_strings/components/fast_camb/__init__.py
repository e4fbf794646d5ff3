"""FastCAMB: a local fit to CAMB that stands in for it.

The fit, which knows nothing of Cobaya: region -> polynomial -> spectra, vectors -> fit -> checks.
Getting CAMB's results: settings -> wrapper -> calls. `fitting` joins the two, `shipped_fits` keeps the fits
that come with the package, and `theory` serves the result.
"""

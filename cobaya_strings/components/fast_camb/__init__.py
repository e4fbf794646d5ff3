"""FastCAMB: a local fit to CAMB that stands in for it.

The fit, which knows nothing of Cobaya: region -> polynomial -> smooth_form -> fit -> fit_errors.
Getting CAMB's results: settings -> camb_wrapper. `fitting` joins the two, and `shipped_fits` keeps the fits
that come with the package. `fit_or_camb` chooses for each point, and `fast_camb_theory` serves the result.
"""

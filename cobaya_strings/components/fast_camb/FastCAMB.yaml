# CAMB's CMB spectra from a local polynomial, shipped or fitted at start-up. Replaces the `camb` block.

# The folder of a modified CAMB, or `global`, as in the `camb` block. By default Cobaya takes the CAMB in the
# packages path, if there is one, and otherwise the one that Python finds.
path:
# CAMB's settings, exactly as in the `camb` block
extra_args:
# The expected posterior of each varying parameter, under CAMB's name for it, for example
#   region: {omch2: {centre: 0.114, sigma: 0.0045}, mnu: {centre: 0.06, sigma: 0.05, min: 0}}
# The defaults suit Planck, and cover ombh2, omch2, cosmomc_theta, thetastar, H0, tau, As, ns, nrun, r, mnu,
# nnu, w and wa.
# The posterior must lie in the core: within 5 sigmas of the centre, adding the parameters in quadrature.
region:
# The fit also answers a sampler's long proposals, out to this many sigmas. Beyond that, CAMB is called.
reach: 20
# 3 is cubic in the parameters that change the transfer functions; 2 is quadratic and takes fewer calls
order: 3
# The largest error allowed in the core, in sigmas of a full-sky survey without noise
tolerance: 1.0
# Where CAMB is called and fails: False rejects the point with a warning, True stops.
# Every other error stops the run in either case.
stop_at_error: False
# Evaluations per second
speed: 2000

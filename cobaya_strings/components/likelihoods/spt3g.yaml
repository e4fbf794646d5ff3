# SPT-3G 2018 TT, TE and EE, marginalised over foregrounds. Needs the library candl (the extra `spt`).
# Get the data with `cobaya-install cobaya_strings.SPT3G`.
#
# The data file's prior on tau is dropped, so other data, such as planck_2018_lowl.EE, must constrain tau.

# Two more options choose among the bandpowers, by their centres. Without them all are used.
#   spectra: [TT, TE, EE]
#   ell_range: [750, 2500]                         for every spectrum, or
#   ell_range: {TT: [750, 2000], EE: [1000, null]}  for each; null is no cut

# The calibrations of the temperature and polarisation maps. The data file's joint Gaussian prior on them
# counts in this likelihood's chi2, so these priors are flat.
params:
  Tcal:
    prior: {min: 0.9, max: 1.1}
    ref: {dist: norm, loc: 1, scale: 0.002}
    proposal: 0.002
    latex: T_\mathrm{cal}
  Ecal:
    prior: {min: 0.9, max: 1.1}
    ref: {dist: norm, loc: 1, scale: 0.003}
    proposal: 0.003
    latex: E_\mathrm{cal}

type: CMB
speed: 1500
stop_at_error: true

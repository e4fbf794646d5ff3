# WMAP nine-year TT and TE. Get the data (0.5 MB) with `cobaya-install cobaya_strings.WMAP9`.

# [mean, sigma] of the Gaussian prior on tau that stands in for WMAP's low-l polarisation. It counts
# in this likelihood's chi2, so give tau a flat prior under `params`.
# Other low-l polarisation data, such as planck_2018_lowl.EE, are refused unless it is false.
tau_prior: [0.089, 0.014]

params:
  # Amplitude of the Sunyaev-Zeldovich template at 61 GHz
  wmap_A_sz:
    prior: {min: 0, max: 2}
    ref: {min: 0.5, max: 1.5}
    proposal: 0.5
    latex: A_\mathrm{SZ}

type: CMB
speed: 5000
stop_at_error: true

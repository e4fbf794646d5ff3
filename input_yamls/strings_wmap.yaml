# ΛCDM and cosmic strings against WMAP's nine-year data. Neutrinos are massless, as in WMAP's analysis.
#
#   cobaya-install strings_wmap.yaml --packages-path DATA --skip-global
#   mpirun -n 2 cobaya-run strings_wmap.yaml
#   cobaya-strings report chains/strings_wmap

theory:
  cobaya_strings.FastCAMB:
    extra_args:
      num_massive_neutrinos: 0
      lens_potential_accuracy: 0
    # WMAP's posterior is several times wider than Planck's
    region:
      ombh2: {centre: 0.0229, sigma: 0.0008}
      omch2: {centre: 0.113, sigma: 0.006}
      cosmomc_theta: {centre: 0.0104, sigma: 3.0e-5}
      tau: {centre: 0.089, sigma: 0.017}
      As: {centre: 2.15e-9, sigma: 9.0e-11}
      ns: {centre: 0.974, sigma: 0.017}
    tolerance: 5  # the fit's error is nearly all in EE at low l, which this likelihood does not use
  cobaya_strings.Strings:
    interpolate: true

likelihood:
  cobaya_strings.WMAP9:  # includes the prior tau = 0.089 ± 0.014

params:
  # ΛCDM. These flat priors are Planck's, and are much wider than the posterior.
  ombh2:
    prior: {min: 0.005, max: 0.1}
    ref: {dist: norm, loc: 0.0229, scale: 0.0005}
    proposal: 0.0005
    latex: \Omega_\mathrm{b} h^2
  omch2:
    prior: {min: 0.001, max: 0.99}
    ref: {dist: norm, loc: 0.113, scale: 0.004}
    proposal: 0.004
    latex: \Omega_\mathrm{c} h^2
  theta_MC_100:
    prior: {min: 0.5, max: 10}
    ref: {dist: norm, loc: 1.04, scale: 0.002}
    proposal: 0.002
    latex: 100\theta_\mathrm{MC}
    drop: true
  cosmomc_theta:
    value: "lambda theta_MC_100: 1e-2 * theta_MC_100"
    derived: false
  tau:
    prior: {min: 0.01, max: 0.8}
    ref: {dist: norm, loc: 0.089, scale: 0.01}
    proposal: 0.01
    latex: \tau_\mathrm{reio}
  logA:
    prior: {min: 1.61, max: 3.91}
    ref: {dist: norm, loc: 3.08, scale: 0.02}
    proposal: 0.02
    latex: \ln(10^{10} A_\mathrm{s})
    drop: true
  As:
    value: "lambda logA: 1e-10 * np.exp(logA)"
    latex: A_\mathrm{s}
  ns:
    prior: {min: 0.8, max: 1.2}
    ref: {dist: norm, loc: 0.974, scale: 0.01}
    proposal: 0.01
    latex: n_\mathrm{s}
  mnu: 0
  H0:
    latex: H_0
  omegam:
    latex: \Omega_\mathrm{m}

  # The tension, with a prior flat in Gμ. An upper limit depends on that choice: see docs/limits.md.
  Gmu7:
    prior: {min: 0, max: 20}
    ref: {dist: norm, loc: 0.5, scale: 0.2}
    proposal: 0.2
    latex: 10^7 G\mu
    drop: true
  Gmu:
    value: "lambda Gmu7: 1e-7 * Gmu7"
    latex: G\mu
  f10:  # the strings' share of TT at l = 10
    latex: f_{10}

  # The network of arXiv:1209.2461
  string_v: 0.65
  string_xi: 0.13
  string_alpha: 1.9

sampler:
  mcmc:
    Rminus1_stop: 0.02
    Rminus1_cl_stop: 0.2
    proposal_scale: 1.9
    oversample_power: 0.2
    learn_every: 80d
    # The proposal covariance, from a converged chain. Parameters that you fix are left out of it.
    covmat_params: [ombh2, omch2, theta_MC_100, tau, logA, ns, wmap_A_sz, Gmu7]
    covmat:
      - [4.865e-07, -1.343e-06, 1.276e-06, 1.327e-06, -2.442e-06, 8.666e-06, 1.108e-05, 1.187e-04]
      - [-1.343e-06, 2.609e-05, -2.139e-06, -6.717e-06, 8.761e-05, -3.727e-05, -1.823e-04, -4.511e-04]
      - [1.276e-06, -2.139e-06, 7.266e-06, 2.668e-06, 1.396e-06, 2.350e-05, 9.546e-06, 2.740e-04]
      - [1.327e-06, -6.717e-06, 2.668e-06, 1.873e-04, 3.635e-04, 4.182e-05, 8.813e-05, 8.188e-05]
      - [-2.442e-06, 8.761e-05, 1.396e-06, 3.635e-04, 1.218e-03, -3.629e-06, -1.180e-03, -3.632e-03]
      - [8.666e-06, -3.727e-05, 2.350e-05, 4.182e-05, -3.629e-06, 2.184e-04, -2.535e-04, 1.497e-03]
      - [1.108e-05, -1.823e-04, 9.546e-06, 8.813e-05, -1.180e-03, -2.535e-04, 3.443e-01, -2.057e-03]
      - [1.187e-04, -4.511e-04, 2.740e-04, 8.188e-05, -3.632e-03, 1.497e-03, -2.057e-03, 8.418e-02]

output: chains/strings_wmap

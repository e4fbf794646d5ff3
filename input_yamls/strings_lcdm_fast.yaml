# ΛCDM and cosmic strings against Planck 2018, with a fit to CAMB and tabulated string spectra.
# The data, parameters and priors are those of strings_lcdm.yaml.
#
#   cobaya-install strings_lcdm_fast.yaml --packages-path DATA --skip-global
#   mpirun -n 2 cobaya-run strings_lcdm_fast.yaml
#   cobaya-strings report chains/strings_lcdm_fast

theory:
  cobaya_strings.FastCAMB:
    extra_args:
      num_massive_neutrinos: 1
      nnu: 3.044
      lens_potential_accuracy: 1
      halofit_version: mead2016
      bbn_predictor: PArthENoPE_880.2_standard.dat
      recfast_approx_model: planck
  cobaya_strings.Strings:
    interpolate: true

likelihood:
  planck_2018_highl_plik.TTTEEE_lite_native:
  planck_2018_lowl.TT:
  planck_2018_lowl.EE:
  planck_2018_lensing.native:

params:
  # ΛCDM. These flat priors are Planck's, and are much wider than the posterior.
  ombh2:
    prior: {min: 0.005, max: 0.1}
    ref: {dist: norm, loc: 0.02237, scale: 0.0001}
    proposal: 0.0001
    latex: \Omega_\mathrm{b} h^2
  omch2:
    prior: {min: 0.001, max: 0.99}
    ref: {dist: norm, loc: 0.12, scale: 0.001}
    proposal: 0.001
    latex: \Omega_\mathrm{c} h^2
  theta_MC_100:
    prior: {min: 0.5, max: 10}
    ref: {dist: norm, loc: 1.0409, scale: 0.0003}
    proposal: 0.0003
    latex: 100\theta_\mathrm{MC}
    drop: true
  cosmomc_theta:
    value: "lambda theta_MC_100: 1e-2 * theta_MC_100"
    derived: false
  tau:
    prior: {min: 0.01, max: 0.8}
    ref: {dist: norm, loc: 0.055, scale: 0.005}
    proposal: 0.005
    latex: \tau_\mathrm{reio}
  logA:
    prior: {min: 1.61, max: 3.91}
    ref: {dist: norm, loc: 3.045, scale: 0.01}
    proposal: 0.01
    latex: \ln(10^{10} A_\mathrm{s})
    drop: true
  As:
    value: "lambda logA: 1e-10 * np.exp(logA)"
    latex: A_\mathrm{s}
  ns:
    prior: {min: 0.8, max: 1.2}
    ref: {dist: norm, loc: 0.965, scale: 0.004}
    proposal: 0.004
    latex: n_\mathrm{s}
  mnu: 0.06
  H0:
    latex: H_0
  omegam:
    latex: \Omega_\mathrm{m}
  sigma8:
    latex: \sigma_8

  # The tension, with a prior flat in Gμ. An upper limit depends on that choice: see docs/limits.md.
  Gmu7:
    prior: {min: 0, max: 20}
    ref: {dist: norm, loc: 0.3, scale: 0.1}
    proposal: 0.1
    latex: 10^7 G\mu
    drop: true
  Gmu:
    value: "lambda Gmu7: 1e-7 * Gmu7"
    latex: G\mu
  f10:  # the strings' share of TT at l = 10
    latex: f_{10}

  # The network. The data hardly constrain it, so these priors shape the limit on Gμ.
  # To fix it at that of arXiv:1209.2461, write `string_v: 0.65`, `string_xi: 0.13` and `string_alpha: 1.9`.
  string_v:
    prior: {min: 0.1, max: 0.9}  # velocity; this is the range of the table
    ref: {dist: norm, loc: 0.6, scale: 0.08}
    proposal: 0.08
    latex: v
  string_xi:
    prior: {min: 0.05, max: 0.6}  # correlation length over conformal time; likewise
    ref: {dist: norm, loc: 0.25, scale: 0.05}
    proposal: 0.05
    latex: \xi
  string_alpha:
    prior: {min: 1, max: 3}  # wiggliness; 1 is a smooth string
    ref: {dist: norm, loc: 1.9, scale: 0.2}
    proposal: 0.2
    latex: \alpha

sampler:
  mcmc:
    Rminus1_stop: 0.02
    Rminus1_cl_stop: 0.2
    proposal_scale: 1.9
    oversample_power: 0.2
    learn_every: 80d
    # The proposal covariance, from a converged chain. Parameters that you fix are left out of it.
    covmat_params: [ombh2, omch2, theta_MC_100, tau, logA, ns, Gmu7, string_v, string_xi, string_alpha, A_planck]
    covmat:
      - [2.245e-08, -9.733e-08, 1.646e-08, 3.049e-07, 4.827e-07, 2.488e-07, 1.734e-05, -2.359e-06, 1.713e-06, 5.246e-06, 3.985e-08]
      - [-9.733e-08, 1.479e-06, -1.278e-07, -4.032e-06, -5.189e-06, -3.571e-06, -5.187e-05, 3.751e-06, -8.873e-06, -6.056e-05, -4.593e-07]
      - [1.646e-08, -1.278e-07, 9.604e-08, 3.665e-07, 6.126e-07, 4.288e-07, 4.693e-06, -4.405e-07, 2.726e-07, 3.224e-06, 4.802e-08]
      - [3.049e-07, -4.032e-06, 3.665e-07, 5.607e-05, 1.006e-04, 1.210e-05, -9.435e-06, -7.723e-05, -2.513e-05, -5.815e-05, -8.243e-07]
      - [4.827e-07, -5.189e-06, 6.126e-07, 1.006e-04, 2.203e-04, 1.862e-05, -1.650e-03, -1.324e-04, -4.210e-05, -3.237e-04, 1.002e-05]
      - [2.488e-07, -3.571e-06, 4.288e-07, 1.210e-05, 1.862e-05, 1.791e-05, 3.943e-05, -5.095e-05, 2.482e-05, 3.825e-05, 1.504e-06]
      - [1.734e-05, -5.187e-05, 4.693e-06, -9.435e-06, -1.650e-03, 3.943e-05, 7.956e-01, -5.359e-02, 4.973e-02, -1.519e-01, 8.756e-05]
      - [-2.359e-06, 3.751e-06, -4.405e-07, -7.723e-05, -1.324e-04, -5.095e-05, -5.359e-02, 4.010e-02, 3.425e-03, -1.432e-02, -1.519e-05]
      - [1.713e-06, -8.873e-06, 2.726e-07, -2.513e-05, -4.210e-05, 2.482e-05, 4.973e-02, 3.425e-03, 1.894e-02, 6.386e-03, 1.388e-05]
      - [5.246e-06, -6.056e-05, 3.224e-06, -5.815e-05, -3.237e-04, 3.825e-05, -1.519e-01, -1.432e-02, 6.386e-03, 2.980e-01, 4.420e-05]
      - [3.985e-08, -4.593e-07, 4.802e-08, -8.243e-07, 1.002e-05, 1.504e-06, 8.756e-05, -1.519e-05, 1.388e-05, 4.420e-05, 6.623e-06]

output: chains/strings_lcdm_fast

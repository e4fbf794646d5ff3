theory:
  cobaya_strings.Strings:
    network: vos
    n_modes: 256
    interpolate: false
    networks: null
    lensed: true
    cosmology: expanded
    follow_neutrinos: true
    allow_curvature: false
    fiducial: null
    provides:
    - Cl
    - unlensed_Cl
    speed: 5000
    stop_at_error: true
    version: 0.3.0+camb.2.0.5
    decay: 1.0
    types: 3
    coefficients: null
    file: null
    file_Gmu: null
    fingerprint: physics 2, settings 75325b45
    input_params:
    - log10Gmu
    - string_c_loop
    - string_alpha
    output_params: []
likelihood:
  cobaya_strings.PulsarTiming:
    dataset: PPTA
    folder: null
    n_frequencies: null
    black_holes: false
    type: GW
    speed: 5000
    stop_at_error: true
    version: null
    input_params: []
    output_params: []
params:
  log10Gmu:
    prior:
      min: -14
      max: -6
    ref: -10.2
    proposal: 0.1
  string_c_loop:
    value: 0.23
  string_alpha:
    value: 1
  chi2__GW:
    latex: \chi^2_\mathrm{GW}
    derived: true
sampler:
  mcmc:
    sampler_type: mcmc
    supports_periodic_params: true
    burn_in: 0
    max_tries: 40d
    covmat: null
    covmat_params: null
    proposal_scale: 2.4
    output_every: 60s
    learn_every: 40d
    temperature: 1
    learn_proposal: true
    learn_proposal_Rminus1_max: 2.0
    learn_proposal_Rminus1_max_early: 30.0
    learn_proposal_Rminus1_min: 0.0
    max_samples: 90
    Rminus1_stop: 0.01
    Rminus1_cl_stop: 0.2
    Rminus1_cl_level: 0.95
    Rminus1_single_split: 4
    measure_speeds: false
    oversample_power: 0.4
    oversample_thin: true
    drag: false
    blocking:
    - - 1
      - - log10Gmu
    callback_function: null
    callback_every: null
    seed: 1
    check_every: null
    oversample: null
    drag_limits: null
    fallback_covmat_scale: 4
    version: 3.6.2
output: pulsars
version: 3.6.2

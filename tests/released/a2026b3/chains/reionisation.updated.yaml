theory:
  camb:
    version: 2.0.5
    path: null
    speed: 0.3
    stop_at_error: false
    extra_args:
      lens_potential_accuracy: 0
      num_massive_neutrinos: 0
      min_l_logl_sampling: 300
      deltazrei: 3
    ignore_obsolete: false
    external_primordial_pk: false
    use_non_linear_ratio: false
    renames:
      omegabh2: ombh2
      omegach2: omch2
      omegal: omega_de
      omegak: omk
      yhe: YHe
      yheused: YHe
      YpBBN: Y_p
    input_params:
    - ns
    - As
    - H0
    - ombh2
    - omch2
    - tau
    - mnu
    output_params: []
  cobaya_strings.Strings:
    network: constant
    n_modes: 256
    interpolate: true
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
    - Gmu
    - string_v
    - string_xi
    - string_alpha
    output_params:
    - f10
likelihood:
  cobaya_strings.SimulatedCMB:
    fields:
    - T
    - E
    - B
    lmin: 2
    lmax: 250
    fsky: 0.6
    beam_fwhm: 7.22
    noise_T: 33.0
    noise_P: 2
    noise_file: null
    foreground_file: null
    foreground_param: A_foreground
    raw_cl: false
    delensing: 0.0
    cosmology:
      mnu: 0
      lens_potential_accuracy: 0
      num_massive_neutrinos: 0
      min_l_logl_sampling: 300
      deltazrei: 3
    strings:
      Gmu: 5.0e-07
    lensed_strings: true
    type: CMB
    speed: 5000
    stop_at_error: true
    version: 0.3.0+camb.2.0.5
    fingerprint: physics 2, settings 75325b45
    input_params: []
    output_params: []
params:
  H0:
    value: 67.32
  ombh2:
    value: 0.022383
    renames:
    - omegabh2
  omch2:
    value: 0.12011
    renames:
    - omegach2
  tau:
    value: 0.0543
  mnu:
    value: 0
  ns:
    value: 0.96605
  As:
    value: 2.1005e-09
  Gmu7:
    prior:
      min: 0
      max: 20
    ref: 5
    proposal: 0.02
    drop: true
  Gmu:
    min: 0
    value: 'lambda Gmu7: 1e-7 * Gmu7'
    derived: true
  f10:
    min: 0
    derived: true
  string_v:
    value: 0.65
  string_xi:
    value: 0.13
  string_alpha:
    value: 1.9
  chi2__CMB:
    latex: \chi^2_\mathrm{CMB}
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
    oversample_power: 0
    oversample_thin: true
    drag: false
    blocking:
    - - 1
      - - Gmu7
    callback_function: null
    callback_every: null
    seed: 1
    check_every: null
    oversample: null
    drag_limits: null
    fallback_covmat_scale: 4
    version: 3.6.2
output: reionisation
version: 3.6.2

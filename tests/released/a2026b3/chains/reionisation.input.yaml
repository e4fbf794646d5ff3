theory:
  camb:
    extra_args:
      lens_potential_accuracy: 0
      num_massive_neutrinos: 0
      min_l_logl_sampling: 300
      deltazrei: 3
  cobaya_strings.Strings:
    interpolate: true
likelihood:
  cobaya_strings.SimulatedCMB:
    fields:
    - T
    - E
    - B
    lmax: 250
    noise_P: 2
    cosmology:
      mnu: 0
      lens_potential_accuracy: 0
      num_massive_neutrinos: 0
      min_l_logl_sampling: 300
      deltazrei: 3
    strings:
      Gmu: 5.0e-07
params:
  H0: 67.32
  ombh2: 0.022383
  omch2: 0.12011
  tau: 0.0543
  mnu: 0
  ns: 0.96605
  As: 2.1005e-09
  Gmu7:
    prior:
      min: 0
      max: 20
    ref: 5
    proposal: 0.02
    drop: true
  Gmu: 'lambda Gmu7: 1e-7 * Gmu7'
  f10: null
  string_v: 0.65
  string_xi: 0.13
  string_alpha: 1.9
sampler:
  mcmc:
    max_samples: 90
    seed: 1
    measure_speeds: false
    oversample_power: 0
output: reionisation

theory:
  cobaya_strings.Strings:
    network: vos
likelihood:
  cobaya_strings.PulsarTiming:
    dataset: PPTA
    black_holes: false
params:
  log10Gmu:
    prior:
      min: -14
      max: -6
    ref: -10.2
    proposal: 0.1
  string_c_loop: 0.23
  string_alpha: 1
sampler:
  mcmc:
    max_samples: 90
    seed: 1
    measure_speeds: false
output: pulsars

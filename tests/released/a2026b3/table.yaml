# PowerMCMC with FastCAMB and a free VOS network, from the table.
theory:
  cobaya_strings.FastCAMB:
    extra_args: {lens_potential_accuracy: 0, num_massive_neutrinos: 0, min_l_logl_sampling: 300}
    order: 2
  cobaya_strings.Strings: {network: vos, interpolate: true}
likelihood:
  cobaya_strings.SimulatedCMB:
    lmax: 250
    cosmology: {mnu: 0, lens_potential_accuracy: 0, num_massive_neutrinos: 0, min_l_logl_sampling: 300}
params:
  H0: 67.32
  ombh2: 0.022383
  omch2: 0.12011
  tau: 0.0543
  mnu: 0
  ns: 0.96605
  A9: {prior: {min: 1.8, max: 2.4}, ref: 2.09, proposal: 0.02, drop: true}
  As: "lambda A9: 1e-9 * A9"
  Gmu7: {prior: {min: 0, max: 20}, ref: 0.6, proposal: 0.5, drop: true}
  Gmu: "lambda Gmu7: 1e-7 * Gmu7"
  f10:
  string_c_loop: {prior: {min: 0.1, max: 1}, ref: 0.4, proposal: 0.1}
  string_alpha: {prior: {min: 1, max: 3}, ref: 1.9, proposal: 0.3}
sampler:
  cobaya_strings.PowerMCMC: {max_samples: 90, seed: 1, measure_speeds: false, oversample_power: 0}
output: chains/table

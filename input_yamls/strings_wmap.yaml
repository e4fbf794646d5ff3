# ΛCDM and cosmic strings against WMAP's nine-year data. Neutrinos are massless, as in WMAP's analysis.
#
#   cobaya-install strings_wmap.yaml --packages-path DATA --skip-global
#   cobaya-run strings_wmap.yaml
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

likelihood:
  cobaya_strings.WMAP9:  # includes a prior on tau

# Each name is a YAML file that other inputs may share. Later files override earlier ones.
# To change the prior on Gμ, edit blocks/tension.yaml.
# To free the network, list blocks/network_free in place of blocks/network_fixed.
params: !defaults [blocks/lcdm, blocks/wmap, blocks/tension, blocks/network_fixed]

sampler:
  cobaya_strings.PowerMCMC: !defaults [blocks/sampler, blocks/sampler_wmap]

output: chains/strings_wmap

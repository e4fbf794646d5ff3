# ΛCDM and cosmic strings against Planck 2018, with a fit to CAMB and tabulated string spectra.
# The data, parameters and priors are those of strings_lcdm.yaml.
#
#   cobaya-install strings_lcdm_fast.yaml --packages-path DATA --skip-global
#   cobaya-run strings_lcdm_fast.yaml
#   cobaya-strings report chains/strings_lcdm_fast

theory:
  cobaya_strings.FastCAMB:
    extra_args: !defaults blocks/camb_planck
  cobaya_strings.Strings:

likelihood:
  planck_2018_highl_plik.TTTEEE_lite_native:
  planck_2018_lowl.TT:
  planck_2018_lowl.EE:
  planck_2018_lensing.native:

# Each name is a YAML file that other inputs may share. Later files override earlier ones.
# To change the prior on Gμ, edit blocks/tension.yaml.
# To fix the network, edit blocks/network_free.yaml.
params: !defaults [blocks/lcdm, blocks/sigma8, blocks/tension, blocks/network_free]

sampler:
  cobaya_strings.PowerMCMC: !defaults [blocks/sampler, blocks/sampler_lcdm_fast]

output: chains/strings_lcdm_fast

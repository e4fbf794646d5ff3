# ΛCDM, inflationary tensors and cosmic strings against Planck 2018 and the B modes of BICEP/Keck 2018.
# For the 2015 joint analysis with Planck instead, see docs/limits.md.
#
#   cobaya-install strings_bicep.yaml --packages-path DATA --skip-global
#   cobaya-run strings_bicep.yaml
#   cobaya-strings report chains/strings_bicep

theory:
  cobaya_strings.FastCAMB:
    extra_args: !defaults blocks/camb_planck
  cobaya_strings.Strings:

likelihood:
  planck_2018_highl_plik.TTTEEE_lite_native:
  planck_2018_lowl.TT:
  planck_2018_lowl.EE:
  planck_2018_lensing.native:
  bicep_keck_2018:

# Each name is a YAML file that other inputs may share. Later files override earlier ones.
# To change the prior on Gμ, edit blocks/tension.yaml.
# To free the network, list blocks/network_free in place of blocks/network_fixed.
params: !defaults [blocks/lcdm, blocks/sigma8, blocks/tensors, blocks/tension, blocks/network_fixed]

sampler:
  cobaya_strings.PowerMCMC: !defaults [blocks/sampler, blocks/sampler_bicep]

output: chains/strings_bicep

# ΛCDM and a string network that evolves by the VOS model, against Planck 2018.
#
#   cobaya-install strings_vos.yaml --packages-path DATA --skip-global
#   cobaya-run strings_vos.yaml
#   cobaya-strings report chains/strings_vos

theory:
  cobaya_strings.FastCAMB:
    extra_args: !defaults blocks/camb_planck
  cobaya_strings.Strings:
    network: vos

likelihood:
  planck_2018_highl_plik.TTTEEE_lite_native:
  planck_2018_lowl.TT:
  planck_2018_lowl.EE:
  planck_2018_lensing.native:

# Each name is a YAML file that other inputs may share. Later files override earlier ones.
# To change the prior on Gμ, edit blocks/tension.yaml.
# To fix the network, edit blocks/network_vos.yaml.
params: !defaults [blocks/lcdm, blocks/sigma8, blocks/tension, blocks/network_vos]

sampler:
  cobaya_strings.PowerMCMC: !defaults [blocks/sampler, blocks/sampler_vos]

output: chains/strings_vos

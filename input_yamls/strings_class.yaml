# The model and the data of strings_vos.yaml, with CLASS at every step. It needs the extra [class], and hours.
#
#   cobaya-install strings_class.yaml --packages-path DATA --skip-global
#   cobaya-run strings_class.yaml
#   cobaya-strings report chains/strings_class

theory:
  classy:
    path: global  # the one that pip installed; leave this out for that of cobaya-install
    extra_args: {N_ncdm: 1, N_ur: 2.0308, non_linear: hmcode}
  cobaya_strings.Strings:
    network: vos

likelihood:
  planck_2018_highl_plik.TTTEEE_lite_native:
  planck_2018_lowl.TT:
  planck_2018_lowl.EE:
  planck_2018_lensing.native:

params: !defaults [blocks/lcdm_class, blocks/tension, blocks/network_vos]

sampler:
  cobaya_strings.PowerMCMC: !defaults [blocks/sampler, blocks/sampler_vos]

output: chains/strings_class

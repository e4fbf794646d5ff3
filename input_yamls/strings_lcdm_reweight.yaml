# Reweights a thinned chain of strings_lcdm_fast.yaml with exact CAMB, at one CAMB call for each sample.
# Run it in the folder that holds chains/.
#
#   cobaya-run strings_lcdm_reweight.yaml
#   cobaya-strings report chains/strings_lcdm_fast.post.exact

output: chains/strings_lcdm_fast

post:
  suffix: exact
  skip: 0.3
  thin: 25  # which leaves one or two hundred samples
  remove:
    params:
      sigma8:
    theory:
      cobaya_strings.FastCAMB:
    likelihood: &planck
      planck_2018_highl_plik.TTTEEE_lite_native:
      planck_2018_lowl.TT:
      planck_2018_lowl.EE:
      planck_2018_lensing.native:
  add:
    params:
      sigma8:  # asking for it changes CAMB's sampling, and so χ² by about 0.1; the chain asked too
        latex: \sigma_8
    theory:
      camb:
        extra_args: !defaults blocks/camb_planck
    likelihood: *planck

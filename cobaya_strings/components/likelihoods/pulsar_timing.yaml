# A pulsar timing array's free spectrum, against the waves of the strings' loops: see docs/waves.md.
# Get the data with `cobaya-install cobaya_strings.PulsarTiming`.
#
# The pulsars' signal may come from black holes alone, so a peak in Gmu is no detection of strings.

# NANOGrav (15 years; the default), EPTA (DR2new+) or PPTA (DR3). They share pulsars, so a second is refused.
dataset:
# In place of dataset: a folder with freqs.npy, log10rhogrid.npy and density.npy, in the format of ceffyl
folder:
# How many of the lowest frequencies to use. The default is those below 28 nHz, which are 14 for NANOGrav and
# 9 for EPTA. For PPTA it is 10.
n_frequencies:
# The time span of a folder's array. It is needed only if the frequencies that are used have gaps.
span_days:
# Whether to add the background of supermassive black holes. True samples the two parameters below.
# `marginalised` integrates over their prior instead, which helps a chain with many parameters to mix.
black_holes: true

# NANOGrav's prior (arXiv:2306.16219), without the correlation of -0.014 between the two
params:
  # The black holes' strain at a frequency of one a year
  bh_log10A:
    prior: {dist: norm, loc: -15.615, scale: 0.5279}
    ref: {dist: norm, loc: -14.7, scale: 0.05}
    proposal: 0.2
    latex: \log_{10} A_\mathrm{BH}
  # The power of their timing residuals falls as f^-gamma
  bh_gamma:
    prior: {dist: norm, loc: 4.707, scale: 0.3524}
    ref: {dist: norm, loc: 4.33, scale: 0.05}
    proposal: 0.2
    latex: \gamma_\mathrm{BH}

type: GW
speed: 5000
stop_at_error: true

# The settings of cobaya_strings.PowerMCMC that the examples share: see docs/sampler.md.
# A run stops when the Monte Carlo error of its limit is below this share of it, and both R-1 are met.
limit_error_stop: 0.02
Rminus1_stop: 0.02
Rminus1_cl_stop: 0.2
proposal_scale: 1.9
oversample_power: 0.2

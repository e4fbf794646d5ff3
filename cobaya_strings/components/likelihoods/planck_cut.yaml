# Planck 2018 plik_lite, with only the bins that end at or below l = 1000 in TT and l = 600 in TE and EE.
# It goes with cobaya_strings.ACTDR6. Its data, its other options and its parameter A_planck are those of
# planck_2018_highl_plik.TTTEEE_lite_native. Beside ACT, put `A_planck: "lambda A_act: A_act"` under `params`.
#
# Other cuts are written as in ACT's package, with one multipole for each spectrum of use_cl:
#   dataset_params: {use_cl: tt te ee, lmin_cuts: 0 0 0, lmax_cuts: 650 600 600}

# A key of dataset_params that has no effect is refused, unless this is true
allow_unused: false

# No stored proposal covariance was made with these cuts
aliases: []
speed: 5000
stop_at_error: true

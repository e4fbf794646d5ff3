"""Every numerical setting of the string spectra. `tests/test_convergence.py` refines each of them.

Conformal time τ is in Mpc, x = kτ, and y = k(τ0 − τ) is the argument of the Bessel functions.
"""

from dataclasses import dataclass, replace

# Raise this with any change that moves a computed spectrum. It is part of every cache key, and chains
# record it, so that stale results are rebuilt and a chain cannot be resumed with other physics.
PHYSICS_VERSION = 1

LMAX_LIMIT = 10000


@dataclass(frozen=True)
class Accuracy:
    # Sources are known at nodes uniform in ln(x)/node_log_step + x/node_step.
    node_log_step: float = 0.035
    node_step: float = 1.25
    x_min: float = 1e-4
    # Whether the sum over nodes is corrected for the correlators' cusp at equal times.
    cusp_correction: bool = False

    # Correlators fade out towards the lag x2 − x1 = max(max_lag, max_lag_phase/v).
    max_lag: float = 200.0
    max_lag_phase: float = 30.0
    # They are computed for every node up to x = every_node_until·lag, then in these steps of ln x.
    every_node_until: float = 2.0
    ridge_step: float = 0.08
    # Radians of phase in one 16-point panel of the angular integral.
    panel_phase: float = 30.0
    # Steps in ln k between the correlators of an evolving network.
    evolution_step: float = 1 / 3

    # Eigenmodes have their own nodes: the step in ln x, the step in radians of the fastest oscillation,
    # and the range of x in units of the range that the modes fill.
    mode_log_step: float = 0.06
    mode_phase_step: float = 2.1
    mode_reach: float = 2.0
    mode_range: float = 9000.0  # the largest x, however many modes there are

    # Time steps, as a share of the node spacing, and extra steps per e-fold at recombination.
    time_step: float = 1.0
    recombination_steps: float = 16.0
    # The integration starts at τ = start_time or x = start_x, whichever is earlier.
    start_time: float = 2.0
    start_x: float = 0.02

    # Multipoles kept in the hierarchies. Below reionisation_k, photons need the long one.
    multipoles: int = 10
    long_multipoles: int = 32
    reionisation_k: float = 0.035
    # Radiation is dropped once τ > streaming_time and x > streaming_x (long_streaming_x at small k).
    streaming_time: float = 900.0
    streaming_x: float = 60.0
    long_streaming_x: float = 200.0

    # Wavenumbers: the step in ln k, the step in kτ0 at small k, and the last, kτ0 = 3000 k_reach.
    # Above ℓ = 3000 the last grows faster than ℓ, as the gravitational waves that polarise the CMB do.
    k_log_step: float = 0.03
    k_step: float = 1.4
    k_reach: float = 3.0
    # Radians of Bessel phase between quadrature points near the turning point.
    bessel_phase_step: float = 2.5
    # A little further out, a step in k gets one more set of quadrature points for each of this many ℓ.
    split_ell: int = 700
    # Far from the turning point only every second, then every fourth, wavenumber is used: from these y/ℓ.
    thinning: tuple[float, float] = (1.6, 4.5)

    # Spacing of the multipoles that are computed, as a share of the default.
    ell_step: float = 1.0


DEFAULT = Accuracy()

# Converges the tensor polarisation at high ℓ too, which the default leaves short (docs/accuracy.md).
REFINED = Accuracy(cusp_correction=True, time_step=0.8, k_reach=7.0, thinning=(3.0, 9.0), evolution_step=0.1)

# For ratios between nearby cosmologies, in which the errors cancel.
COARSE = Accuracy(
    node_log_step=0.07,
    node_step=1.5,
    x_min=1e-3,
    cusp_correction=True,
    max_lag=80.0,
    max_lag_phase=12.0,
    every_node_until=1.0,
    evolution_step=0.9,
    time_step=1.1,
    multipoles=8,
    long_multipoles=24,
    long_streaming_x=120.0,
    k_log_step=0.05,
    bessel_phase_step=2.6,
    k_reach=2.0,
    thinning=(1.3, 2.5),
)
COARSE_LOW_ELL = replace(COARSE, k_reach=0.4, evolution_step=0.5)

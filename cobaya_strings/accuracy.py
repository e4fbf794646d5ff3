"""The numerical settings of the string spectra. `tests/spectra/test_convergence.py` refines them.

Conformal time τ is in Mpc, x = kτ, and y = k(τ0 − τ) is the argument of the Bessel functions.
"""

from dataclasses import dataclass, replace

# Raise this with any change that moves a computed spectrum. It is part of every cache key, and chains
# record it, so that stale results are rebuilt and a resumed chain is checked against its stored points.
PHYSICS_VERSION = 2

LMAX_LIMIT = 10000
# Work is done up to one of these multipoles, so that likelihoods with similar lmax share it.
LMAX_TIERS = (100, 500, 1500, 3000, 5000, LMAX_LIMIT)


def lmax_tier(lmax: int) -> int:
    return next(tier for tier in LMAX_TIERS if tier >= lmax)


@dataclass(frozen=True)
class Accuracy:
    # Sources are known at nodes node_log_step apart in ln x at first and node_step in x later.
    node_log_step: float = 0.12
    node_step: float = 1.25

    # Correlators fade out towards this lag x1 − x2.
    max_lag: float = 145.0
    # They are computed for every earlier node up to this x, then in these steps of ln x. But long segments
    # ripple the ridge, so until x = ripple_until the steps in x are no longer than ripple_step.
    every_node_until: float = 15.0
    ripple_step: float = 4.0
    ripple_until: float = 150.0
    ridge_step: float = 0.15
    # If they depend on k, they are a straight line in each such step of ln k. Below this k, which sees
    # the quick changes that dark energy brings, they are computed at every wavenumber.
    evolution_step: float = 0.4
    exact_evolution_k: float = 0.003

    # The temperature's response passes to its local limit once x > local_x and τ > local_time.
    local_x: float = 110.0
    local_time: float = 500.0
    # There, the integral has this step in ln x up to this x, this many directions of k, and this last lag.
    local_step: float = 0.08
    local_reach: float = 3e5
    local_angles: int = 64
    local_lag: float = 90.0

    # The paper's plainly truncated modes have their own nodes: the step in ln x, the step in radians of the
    # fastest oscillation, and the range of x in units of the range that the modes fill.
    mode_log_step: float = 0.12
    mode_phase_step: float = 2.1
    mode_reach: float = 2.0
    mode_range: float = 9000.0  # the largest x, however many modes there are

    # Time steps, as a share of the node spacing, and extra steps per e-fold at two features.
    time_step: float = 0.92
    recombination_steps: float = 24.0
    reionisation_steps: float = 20.0
    last_steps: float = 3.0  # per unit of x, just before today
    # The integration starts at τ = start_time or x = start_x, whichever is earlier.
    start_time: float = 10.0
    start_x: float = 0.1

    # Multipoles kept in the hierarchies: half as many before horizon_x. Below reionisation_k, the photons'
    # temperature needs the long one.
    multipoles: int = 10
    horizon_x: float = 1.5
    long_multipoles: int = 32
    reionisation_k: float = 0.035
    # Photons are dropped once τ > streaming_time and x > streaming_x (long_streaming_x at small k), and
    # neutrinos once x > neutrino_x.
    streaming_time: float = 700.0
    streaming_x: float = 60.0
    long_streaming_x: float = 200.0
    neutrino_x: float = 50.0

    # Wavenumbers: the step in ln k, and the step in kτ0 at small k.
    k_log_step: float = 0.024
    k_step: float = 1.4
    # The last one has kτ0 = k_reach × max(1100, ℓ √(ℓ/3000)), for the gravitational waves that
    # travel with the photons and polarise them.
    k_reach: float = 10.5
    # Radians of Bessel phase between quadrature points near the turning point.
    bessel_phase_step: float = 2.5
    # A little further out, a step in k gets one more set of quadrature points for each of this many ℓ.
    split_ell: int = 700
    # Far from the turning point only every second, then every fourth, wavenumber is used: from these y/ℓ.
    thinning: tuple[float, float] = (1.6, 4.5)
    # Up to this ℓ the Bessel oscillation is averaged with three phases, and beyond it with two.
    three_phases_until: int = 100

    # Spacing of the multipoles that are computed, as a share of the default.
    ell_step: float = 1.0


DEFAULT = Accuracy()

REFINED = Accuracy(
    node_log_step=0.07,
    node_step=1.0,
    max_lag=240.0,
    every_node_until=25.0,
    ripple_step=2.5,
    ripple_until=400.0,
    ridge_step=0.08,
    evolution_step=0.2,
    exact_evolution_k=0.006,
    local_x=300.0,
    local_time=900.0,
    local_lag=160.0,
    local_angles=96,
    time_step=0.85,
    recombination_steps=40.0,
    reionisation_steps=40.0,
    start_time=3.0,
    start_x=0.03,
    multipoles=14,
    long_multipoles=50,
    reionisation_k=0.06,
    streaming_time=1100.0,
    streaming_x=120.0,
    long_streaming_x=350.0,
    neutrino_x=120.0,
    k_log_step=0.016,
    k_step=1.0,
    k_reach=15.0,
    bessel_phase_step=2.0,
    thinning=(2.5, 9.0),
    three_phases_until=300,
)

# For ratios between nearby cosmologies, in which the errors cancel.
COARSE = Accuracy(
    node_log_step=0.15,
    node_step=1.4,
    max_lag=80.0,
    ridge_step=0.25,
    evolution_step=0.8,
    exact_evolution_k=0.0,
    local_x=60.0,
    local_lag=50.0,
    local_angles=32,
    time_step=1.0,
    multipoles=8,
    long_multipoles=24,
    long_streaming_x=120.0,
    neutrino_x=35.0,
    k_log_step=0.036,
    bessel_phase_step=2.6,
    k_reach=3.0,
    thinning=(1.3, 2.5),
)
COARSE_LOW_ELL = replace(COARSE, k_reach=2.0, ripple_until=0.0, k_log_step=0.05)

# A source that reaches further than this in the lag, as segments slower than 0.1 do, stays coherent for too
# long for the settings above.
SLOW_REACH = 301.0


def for_slow_sources(accuracy: Accuracy) -> Accuracy:
    longer = {
        name: 4 * getattr(accuracy, name) for name in ("max_lag", "local_x", "local_lag", "local_angles")
    }
    return replace(accuracy, **longer)


# The settings below are the same at every `Accuracy`. They are not in the keys of the cache.


@dataclass(frozen=True)
class EigenmodeSettings:
    # N modes hold the source under a window from `first_x` to x = x_per_mode × N²/(N + horizon_modes),
    # which fades out over this last share of that range.
    first_x: float = 1e-3
    x_per_mode: float = 0.5
    horizon_modes: float = 6.0
    fade: float = 0.5
    # Each part of the source is scaled by its power at equal times, plus this share of the largest.
    least_power: float = 1e-4


@dataclass(frozen=True)
class LensingSettings:
    # Spectra are computed this far past lmax. With the least margin, the error stays within 0.3%.
    margin: int = 480
    least_margin: int = 250
    b_mode_reach: int = 3000  # B modes at low ℓ come from E modes up to here
    # Maps are built to one of these multipoles, and past them to whole thousands. Small lenses bring power
    # from far above, so a map reads the spectra to reach_factor × its size + reach_extra.
    sizes: tuple[int, ...] = (1500, 3000, 5000, 7000)
    reach_factor: float = 2.5
    reach_extra: int = 3000
    # The splines' nodes are at most these shares of ℓ apart, and those of the spectra closer among the peaks.
    spectra_share: float = 0.22
    potential_share: float = 0.2
    acoustic_step: float = 55.0
    ell_step: float = 8.0  # in the sums over ℓ and L; far below 2π/θ
    # The angles resolve this many multipoles past the map's size, and end here, in radians. The acoustic
    # peaks lie at 0.02, and their overtone at 0.04.
    angles_extra: int = 6000
    last_angle: float = 0.09
    amplitude_step: float = 0.1  # between the multiples of the reference potential that get a map


@dataclass(frozen=True)
class HistorySettings:
    """How the table of superstrings interpolates between histories of v and ξ."""

    # The histories are solved in this many steps of ln τ, which end today.
    time_step: float = 0.075
    steps: int = 144
    # Every `stride`th step describes a history, from today back to `earliest`, which is at about 10 Mpc.
    stride: int = 12
    earliest: int = 48
    # The Gaussian kernel's widths in the mean of ln ξ, in the rest of ln ξ, and in v.
    level_width: float = 0.8
    shape_width: float = 1.0
    speed_width: float = 0.2
    # Segments ring at the frequency kξ/2, so high multipoles ripple by 1% with the ξ of recombination. The
    # kernel has a narrow part for that, with this variance and this width in ξ.
    ripple_variance: float = 1e-6
    ripple_width: float = 0.017
    nugget: float = 2e-8  # on the kernel's diagonal, so that errors in the nodes' spectra are not amplified
    # Spectra fall as ξ to a power that goes from 1 to 2 where ξ times a resolution passes 1. This much of
    # that power is factored out.
    power: float = 1.5
    resolutions: tuple[float, ...] = (0, 10, 100, 3000)
    sparse_nodes: int = 12  # the first nodes, which make the sparse grid


@dataclass(frozen=True)
class FollowingSettings:
    """How the strings follow the provider's universe. Sizes are those of `Histories.rough_effects`."""

    # A smaller difference between two universes is left out, and so is a smaller error of interpolation.
    tolerance: float = 0.005
    largest_change: float = 0.2  # between neighbouring universes that are solved
    # A fixed cosmology is solved, once, if it lies further out than this share of the expansion's range.
    fixed_reach: float = 0.3
    # Beside a Boltzmann code, low ℓ are solved from this share on, as the expansion misses their ripples.
    low_ell_reach: float = 0.45
    # Beside a fit whose region is centred within the range, the posterior's tails are expanded this far.
    tail_reach: float = 2.0


@dataclass(frozen=True)
class SuperstringSettings:
    coupling_knots: int = 25  # in ln g_s, between which the collisions' coefficients are interpolated
    panels: int = 48  # of four Gauss points, on each axis. The integrands have kinks, so the order is low.
    steps: int = 3000  # of the evolution, from the background's first time until today


@dataclass(frozen=True)
class WaveSettings:
    steps: int = 440  # in ln a; an even number, for Simpson's rule
    efolds: float = 60  # of a. The first loops that are heard at 10 kHz are younger than that.
    # Dark energy changes the network quickly, so over this last share the steps shorten to this much.
    short_steps: float = 0.08
    last_step: float = 0.1
    harmonics: int = 32  # these are summed, and the rest integrated
    harmonic_points: int = 3  # of that integral, for each step in time


FOLLOWING, SUPERSTRINGS, WAVES = FollowingSettings(), SuperstringSettings(), WaveSettings()
EIGENMODES, LENSING, HISTORIES = EigenmodeSettings(), LensingSettings(), HistorySettings()

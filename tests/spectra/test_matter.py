"""The matter power, against the reference table and a forward integration."""

import numpy as np
import pytest
from tools.paths import REFERENCE

from cobaya_strings import Correlators, InputError, Network, VOSNetwork, string_matter_power
from cobaya_strings.commands.main import main
from cobaya_strings.cosmology.model import Cosmology
from cobaya_strings.sources.correlators.sampling import sampled_source, windows
from cobaya_strings.sources.segments.correlators import correlators

WMAP7 = REFERENCE / "wmap7.yaml"
TABLE = np.loadtxt(REFERENCE / "matter_wmap7.txt").reshape(2, -1, 5)


def forward_power(network, k, steps=400):
    """Dust and streaming radiation, by the trapezoid rule, for a unit source at each time in turn."""
    background = Cosmology.of(WMAP7).background
    tau = background.today * np.linspace(0.02, 1, steps) ** 2

    def at(*names):
        return sum(np.interp(np.log(tau), background.log_times, background[name]) for name in names)

    H, dust, radiation = at("H") / k, at("rho_b", "rho_c") / k**2, at("rho_g", "rho_n") / k**2
    size = 24
    stress, energy = np.split(np.eye(2 * steps), 2)

    def system(i):
        """For η, δ, u = Θ_D − Θ_00/3𝓗, which needs no Θ_00', and the radiation's multipoles F."""
        eta, delta, u, *F, S, E = np.eye(size + 2)
        h_rate = (2 * eta + dust[i] * delta + radiation[i] * F[0] + 8 * np.pi * E) / H[i]
        theta = u + E / (3 * H[i])
        H_rate = H[i] ** 2 - dust[i] / 2 - 2 * radiation[i] / 3
        u_rate = -2 * H[i] * theta - (theta / H[i] - E + 2 * S) / 3 + E * H_rate / (3 * H[i] ** 2)
        eta_rate = radiation[i] * F[1] / 2 - 4 * np.pi * theta
        F_rates = [(n * F[n - 1] - (n + 1) * [*F, 0][n + 1]) / (2 * n + 1) for n in range(len(F))]
        F_rates[0] -= 2 / 3 * h_rate
        F_rates[2] += 4 / 15 * h_rate + 8 / 5 * eta_rate
        rows = np.array([eta_rate, -h_rate / 2, u_rate, *F_rates])
        return rows[:, :size], np.outer(rows[:, -2], stress[i]) + np.outer(rows[:, -1], energy[i])

    y = np.zeros((size, 2 * steps))
    for i, h in enumerate(k * np.diff(tau) / 2):
        (A, b), (next_A, next_b) = system(i), system(i + 1)
        y = np.linalg.solve(np.eye(size) - h * next_A, y + h * (A @ y + b + next_b))
    C = correlators(network.history(background), network.alpha, k, tau[:, None], tau)
    return y[1] @ np.block([[C["SS"], C["S0"]], [C["0S"], C["00"]]]) @ y[1] / k**4


@pytest.mark.parametrize("rows", TABLE)
@pytest.mark.slow
def test_reference_table(rows):
    """But for its first row, which is 2 to 4% above both this and the forward integration."""
    k, P = string_matter_power(Network(*rows[0, :3]), k=rows[1:, 3], cosmology=WMAP7)
    assert np.array_equal(k, rows[1:, 3])
    assert pytest.approx(rows[1:, 4], rel=2e-3) == P


@pytest.mark.parametrize("network", [Network(0.3, 0.4, 1), VOSNetwork()])
@pytest.mark.slow
def test_the_largest_scales_agree_with_a_forward_integration(network):
    found = string_matter_power(network, k=0.001, cosmology=WMAP7).P
    assert found == pytest.approx(forward_power(network, 0.001), rel=3e-3)


@pytest.mark.slow
def test_power_scales_with_the_tension():
    whole, weak = (string_matter_power(Network(), gmu, k=[0.05]).P for gmu in (1, 1e-7))
    assert weak == pytest.approx(1e-14 * whole, abs=0, rel=1e-6)


@pytest.mark.parametrize("k", [0, -1, 10, np.nan, "k", [0.1, None]])
def test_bad_wavenumbers_are_named(k):
    with pytest.raises(InputError, match="^k "):
        string_matter_power(Network(), k=k)


@pytest.mark.slow
def test_command(tmp_path):
    output, rows = tmp_path / "P.txt", TABLE[0]
    flags = ["--gmu", "1", "--cosmology", str(WMAP7), "--plot", str(tmp_path / "P.png")]
    assert main(["matter", *flags, "--output", str(output)]) == 0
    assert [line for line in output.read_text().splitlines() if line[0] == "#"][-1] == "# k P"
    k, P = np.loadtxt(output).T
    assert (k[0], k[-1]) == (0.001, 1)
    assert np.exp(np.interp(np.log(rows[1:, 3]), np.log(k), np.log(P))) == pytest.approx(
        rows[1:, 4], rel=5e-3
    )


@pytest.fixture(scope="module")
def written():
    return sampled_source(Network().source(Cosmology.of().background), windows())


@pytest.mark.parametrize(("last", "k"), [(30, 0.01), (100, 0.01), (100, 1), (300, 1), (1300, 1)])
@pytest.mark.slow
def test_a_grid_that_is_too_short_for_the_highest_k_is_named(last, k, written, warnings):
    n = np.searchsorted(written["x"], last)
    short = Correlators(
        {name: array[(slice(n),) * array.ndim] for name, array in written.items()}, trust_file=True
    )
    lost = 1 - string_matter_power(short, k=[1e-3, k]).P[1] / string_matter_power(Network(), k=k).P
    assert [f"too short for k = {k}/Mpc" in text for text in warnings] == [True] * int(lost > 0.01)

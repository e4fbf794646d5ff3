"""Print CMBACT 4's spectra over this package's, in bands of ℓ. See docs/paper.md.

FOLDER holds cl_tt.d, cl_ee.d, cl_bb.d and cl_te.d from a run of L. Pogosian's CMBACT 4 with Gμ = 1.1e-6,
c̃ = 0.23, α = 1, L_f = 0.95 and the cosmology tests/reference/cmbact.yaml.
"""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np

from cobaya_strings import VOSNetwork, string_spectra

COSMOLOGY = Path(__file__).resolve().parents[1] / "tests" / "reference" / "cmbact.yaml"
NETWORK = VOSNetwork(c_loop=0.23, alpha=1.0, decay=0.95)
GMU = 1.1e-6
LMAX = 3000
BANDS = [slice(*ends) for ends in pairwise((2, 10, 40, 100, 200, 500, 1000, 2000, LMAX + 1))]
PARTS = {"TT": "svt", "EE": "svt", "BB": "vt", "TE": "svt"}


def read_cmbact(folder: Path) -> dict[str, np.ndarray]:
    """D_ℓ in μK² under this package's names, indexed by ℓ."""
    spectra = {}
    for total, parts in PARTS.items():
        path = folder / f"cl_{total.lower()}.d"
        table = np.loadtxt(path, ndmin=2, max_rows=LMAX - 1)
        if table.shape[1] != 1 + len(parts) or not np.array_equal(table[:, 0], np.arange(2, LMAX + 1)):
            raise ValueError(f"{path} must have {1 + len(parts)} columns, and every l from 2 to {LMAX}")
        columns = np.pad(table[:, 1:].T, ((0, 0), (2, 0)))
        spectra |= {f"{total}_{part}": column for part, column in zip(parts, columns, strict=True)}
        spectra[total] = columns.sum(axis=0)
    return spectra


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    try:
        theirs = read_cmbact(parser.parse_args().folder)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    ours = string_spectra(NETWORK, GMU, lmax=LMAX, interpolate=False, cosmology=COSMOLOGY, progress=True)

    print("CMBACT/ours, of band means. For TE: (CMBACT - ours)/sqrt(TT EE), rms over the band.\n")
    print("| l |", " | ".join(f"{band.start}-{band.stop - 1}" for band in BANDS), "|")
    print("| --- " * (len(BANDS) + 1) + "|")
    for name, spectrum in theirs.items():
        if name.startswith("TE"):  # it passes through zero
            variance = ours["TT" + name[2:]] * ours["EE" + name[2:]]
            row = [np.sqrt(np.mean((spectrum - ours[name])[band] ** 2 / variance[band])) for band in BANDS]
        else:
            row = [spectrum[band].mean() / ours[name][band].mean() for band in BANDS]
        print(f"| {name} |", " | ".join(f"{value:.2f}" for value in row), "|")


if __name__ == "__main__":
    main()

"""`report` on a chain that has only gravitational-wave data."""

import numpy as np
import pytest
from cobaya import run
from cobaya.yaml import yaml_load_file
from tools.paths import INPUTS

from cobaya_strings.commands.main import main
from cobaya_strings.results.report import wave_figures


@pytest.mark.slow
@pytest.mark.parametrize("black_holes", [True, "marginalised"])
def test_the_figures(packages, tmp_path, capsys, monkeypatch, black_holes):
    info = yaml_load_file(str(INPUTS / "strings_pta.yaml")) | {"output": str(tmp_path / "a"), "debug": 40}
    info["likelihood"]["cobaya_strings.PulsarTiming"]["black_holes"] = black_holes
    info["params"]["log10Gmu"]["proposal"] = 1
    info["params"]["log10F"] = {"prior": [-2, 0], "ref": -1.5, "drop": True}
    info["params"]["string_loop_fraction"] = "lambda log10F: 10**log10F"
    run(info | {"sampler": {"mcmc": {"max_samples": 300, "seed": 1, "measure_speeds": False}}})
    ratios, found = wave_figures._ratios, {}

    def recorded(theory, gmu, F, fraction):
        found.update(ratios(theory, gmu, F, fraction), gmu=gmu, F=F)
        return {name: found[name] for name in ("NANOGrav", "LVK")}

    monkeypatch.setattr(wave_figures, "_ratios", recorded)
    main(["report", info["output"]])
    assert "no detection" in capsys.readouterr().out
    assert (tmp_path / "a_waves.png").is_file() and (tmp_path / "a_loops.png").is_file()
    assert found["F"][[0, 25, -1]] == pytest.approx([0.01, 0.1, 1])
    pulsars, lvk = (found["gmu"][found[name][25] > np.log(0.1)].max() for name in ("NANOGrav", "LVK"))
    assert 1e-10 < pulsars < 3e-10  # NANOGrav's own limit is about 1e-10
    assert 3e-8 < lvk < 3e-7  # where Ω(25 Hz) is about 1e-8

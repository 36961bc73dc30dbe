"""The pages on results say what is so, and their code runs."""

import os
import re
import shlex

import numpy as np
import pytest
from numpy.testing import assert_allclose

from alm.variables import STORED, SUMMARY
from docs.generate_results import PAGE, page
from flows.cli import main
from tests.cluster.support import ROOT
from tests.report.support import SMALL


def test_the_list_of_variables_is_current():
    text = PAGE.read_text(encoding="utf-8")
    assert text == page(), "run `python -m docs.generate_results`"
    for name in [*STORED, *SUMMARY]:
        assert f"| `{re.sub('(_change)?(_se)?$', '', name)}` |" in text or f"| `{name}` |" in text


@pytest.mark.slow
def test_the_recipes_give_what_they_say(stored, tmp_path, monkeypatch):
    text = PAGE.read_text(encoding="utf-8")
    for command in re.findall(r"^pensionfarm run (.*)", text, re.MULTILINE):
        example, _, out, *options = shlex.split(command)
        (tmp_path / out).symlink_to(stored(example, *SMALL, *options[1::2]))
    monkeypatch.chdir(tmp_path)
    for command in re.findall(r"^pensionfarm ((?:report|trace) .*)", text, re.MULTILINE):
        assert main(shlex.split(command)) == 0
    recipes, made = re.findall(r"```python\n(.*?)```", text, re.DOTALL), {}
    assert len(recipes) >= 12
    for recipe in recipes:
        exec(recipe, made)

    summary, chosen = made["summary"], made["chosen"]
    assert made["its_paths"].sizes["variant"] == 4
    assert_allclose(made["one"].mean("scenario"), chosen.funding_ratio_mean, rtol=1e-6)
    assert_allclose(made["sheet"].loc[["assets", "liabilities"]], [[115] * 3, [100] * 3])
    assert made["is_clear"].values.tolist() == [False, True, True]
    assert 1 > made["ever_underfunded"] >= chosen.underfunding_probability.max() > 0
    assert made["by_cohort"].dims == ("quantile", "variant", "cohort")
    assert made["by_cohort"].diff("quantile").min() >= 0 and made["by_cohort"].max() > 0
    assert made["equity_in_those"].mean() < made["results"]["economy/real_world/equity_return"].mean()
    assert_allclose(
        made["market_value"], summary.balance_sheet.sel(item="contributions").values.ravel(), rtol=1e-5
    )
    assert summary.underfunding_probability.loc[made["best"]][-1] < 0.2
    assert (made["difference"] != 0).all() and (abs(made["difference"]) < 4 * made["noise"]).all()
    assert made["cube"].chunks is not None
    by_variant = summary.liabilities_mean.values.reshape(12, -1)
    assert_allclose(made["mean_by_cohort"].sum("cohort"), by_variant, rtol=1e-5)
    assert made["study"]["name"] == "Three ways to steer" and list(made["input_hashes"]) == ["members.csv"]
    assert np.size(made["worst"]) == 5
    assert {"report.html", "results.xlsx", "fan.pdf"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.slow
def test_the_tour_runs(tmp_path, monkeypatch):
    import nbformat
    from nbclient import NotebookClient

    tour = nbformat.read(ROOT / "docs" / "tour.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in tour.cells)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    NotebookClient(tour, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output.get("data", {}) for cell in tour.cells for output in cell.get("outputs", [])]
    assert sum("image/svg+xml" in each for each in shown) == 6
    assert {path.name for path in tmp_path.iterdir()} == {"tour.html", "tour.xlsx"}

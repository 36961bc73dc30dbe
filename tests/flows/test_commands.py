"""The commands that need no server, and one whole run as a user would start it."""

import json
import subprocess
import sys

import psutil
import pytest

from alm.headline import Headline
from flows.cli import COMMANDS, main
from flows.progress import Lines
from flows.text import headline_markdown, print_headline
from tests.cluster.support import (
    PATIENCE,
    assert_equals_simulation,
    carry_out,
    environment,
    helpers_of,
    is_gone,
    pensionfarm,
    wait_until,
)


def test_a_whole_run_with_nothing_started_by_hand(study_file, study, out, tmp_path, capsys):
    (tmp_path / "cluster.py").write_text("raise SystemExit('a file of the user was imported')")
    with pensionfarm("run", study_file, "--out", out.name, "--workers", 2, cwd=tmp_path) as driver:
        wait_until(
            lambda: (out / "_run/done/setup").exists() or driver.poll() is not None, "the run is under way"
        )
        helpers, folders = helpers_of(driver)
        printed, said = driver.communicate(timeout=PATIENCE)
    assert driver.returncode == 0, said
    assert "no_cuts" in printed and f"Results: {out}" in printed and " 0 reused" in printed
    assert "Simulating: 0 of" in said and "Traceback" not in said and "\x1b" not in said + printed
    assert helpers and all(map(is_gone, helpers))
    assert len(folders) == 2 and not any(folder.exists() for folder in folders)
    assert_equals_simulation(out, study)
    assert main(["status", str(out)]) == 0
    assert "complete" in capsys.readouterr().out


def test_help_and_status_import_nothing_heavy(undisturbed):
    code = (
        f"import sys, flows.cli; flows.cli.main(['--help']); "
        f"flows.cli.main(['status', {str(undisturbed)!r}]);"
        "sys.exit(sorted({'prefect', 'distributed', 'numba', 'xarray', 'pandas'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", code], env=environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert all(command in done.stdout for command in COMMANDS)


@pytest.mark.parametrize(
    "arguments", [["rnu"], ["run", "quickstart"], ["plan", "quickstart", "--workers", "two"]]
)
def test_usage_errors_exit_with_2(arguments):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set", "fund.initial_funding_ratio=117.5"], "1.175"),
        (["--set", "investment.equity_shar=0.5"], "equity_share"),
        (["--workers", "0"], "--workers"),
        (["--chunk-scenarios", "1000"], "multiple of 256"),
        (["--cluster", "absent.toml"], "absent.toml"),
        (["--set", "scenarios=5000000", "--set", "years=100"], "keep"),
    ],
)
@pytest.mark.parametrize("command", ["run", "plan"])
def test_bad_input_stops_before_any_work(command, options, message, study_file, out, capsys):
    children = psutil.Process().children()
    assert main([command, str(study_file), "--out", str(out), *options]) == 2
    assert message in capsys.readouterr().err
    assert not out.exists() and psutil.Process().children() == children


def test_plan_tells_what_a_run_will_take(study_file, undisturbed, capsys):
    assert main(["plan", str(study_file), "--out", str(undisturbed)]) == 0
    lines = {line[:11].strip(): line[11:] for line in capsys.readouterr().out.splitlines()}
    assert lines["Variants"] == "6" and lines["Chunks"].startswith("12 of up to 4 variants × 256")
    stored = sum(path.stat().st_size for path in undisturbed.rglob("c.*"))
    megabytes = float(lines["Disk"].removeprefix("up to ").partition(" MB")[0])
    assert stored < megabytes * 1e6 and "MB" in lines["Memory"]


def test_every_listed_example_can_be_copied_and_planned(tmp_path, capsys):
    assert main(["examples"]) == 0
    names = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    assert "quickstart" in names
    for name in names:
        assert main(["init", name, str(tmp_path / name)]) == 0
        copy = capsys.readouterr().out.split("pensionfarm run ")[1].split()[0]
        assert main(["plan", copy]) == 0
        assert "Variants" in capsys.readouterr().out


@pytest.mark.parametrize("example", ["quickstart", "cluster-files"])
def test_init_overwrites_nothing(example, tmp_path):
    assert main(["init", example, str(tmp_path)]) == 0
    edited = next(tmp_path.glob("*.toml"))
    edited.write_text("mine")
    assert main(["init", example, str(tmp_path)]) == 2
    assert edited.read_text() == "mine"


def test_status_of_a_stopped_run_and_of_none(study, client, out, capsys):
    assert main(["status", str(out)]) == 2
    carry_out(study, out, client, until="simulate")
    assert main(["status", str(out), "--json"]) == 0
    expected = {"name": "Tiny", "chunks_done": 0, "chunks_total": 12, "complete": False, "running": False}
    assert json.loads(capsys.readouterr().out) == expected


def test_plain_progress_estimates_the_time_left(monkeypatch, capsys):
    lines, now = Lines(), 0
    monkeypatch.setattr("flows.progress.monotonic", lambda: now)
    for now, done in ((0, 10), (50, 11), (108, 40), (109, 41), (228, 100)):  # noqa: B007
        lines.progress("Simulating", done, 100)
    assert capsys.readouterr().err.splitlines() == [
        "Simulating: 10 of 100",
        "Simulating: 40 of 100, about 0:02:00 left",
        "Simulating: 100 of 100 in 0:03:48",
    ]


def test_names_stay_text(capsys):
    from markdown_it import MarkdownIt

    name = "[bold]a|b[/] <img src=x> ![c](d) *e* :smile:"
    headline = Headline(name, ["", name], [[name + "\x1b[2J", "1.5"]], [name], [name])
    print_headline(headline)
    printed = capsys.readouterr().out
    assert printed.count(name) == 5 and "\x1b" not in printed
    page = MarkdownIt().enable("table").render(headline_markdown(headline))
    assert page.count(name.replace("<", "&lt;").replace(">", "&gt;")) == 5 and ">1.5<" in page

"""Past a stated limit every command refuses at once; and a run that is cut off leaves nothing behind."""

import gzip
import os
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from stablepop_sym import limits

CENSUS = "--population un:east-germany-1957"
TABLE = "town,age,mx,maternity\n" + "".join(
    f"{town},{age},0.0{1 + town % 7},{rate}\n"
    for town in range(2_000)
    for age, rate in (("0-19", 0), ("20-24", 0.1), ("25-29", 0.15), ("30-34", 0.05), ("35+", 0))
)
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


@pytest.fixture
def towns(tmp_path):
    (tmp_path / "towns.csv").write_text(TABLE)
    return tmp_path / "towns.csv"


def start(*arguments, **options):
    command = [sys.executable, "-m", "stablepop_sym", *map(str, arguments)]
    return subprocess.Popen(
        command,
        cwd=Path(__file__).parents[1],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


@pytest.mark.parametrize(
    ("command", "limit"),
    [
        *(
            (f"{command} --digits", limits.DIGITS)
            for command in (
                "analyze",
                "roots",
                "approx",
                f"project {CENSUS}",
                "solve --mortality un:level=80 --given birth-rate=0.02",
                "estimate --given growth-rate=0.02 --given birth-rate=0.04",
                "batch -",
            )
        ),
        ("analyze --pairs", limits.PAIRS),
        ("roots --pairs", limits.PAIRS),
        (f"project {CENSUS} --pairs", limits.PAIRS),
        (f"project {CENSUS} --years", limits.YEARS),
        ("approx --order", limits.SERIES_ORDER),
    ],
)
def test_one_past_the_limit_is_refused(command, limit, stablepop):
    run = stablepop(*command.split(), limit + 1)
    assert (run.status, run.out) == (2, "")
    assert f"{limit:,}." in run.err


@pytest.mark.parametrize(
    ("expression", "limit"),
    [
        ("a+" * 1000 + "a", limits.EXPRESSION_CHARACTERS),
        ("a^201", limits.POWER),
        ("9^9^9", limits.POWER),
        ("(a+1)^200*(a+2)^200*a", limits.DEGREE),
        ("1e1001*a", limits.DECIMAL_EXPONENT),
    ],
    ids=lambda x: str(x)[:12],
)
def test_the_size_of_an_expression(expression, limit, stablepop):
    run = stablepop("analyze", "--fertility", f"expr:{expression}@15..45")
    assert run.status == 2
    assert str(limit) in run.err.replace(",", "")


@pytest.mark.parametrize("packing", ["plain", "gzip", "zip"])
@pytest.mark.parametrize(
    ("name", "most", "said"),
    [
        ("FILE_BYTES", 50_000, "MB"),
        ("FILE_ROWS", 9_000, "9,000 rows"),
        ("FILE_COLUMNS", 2, "2 columns"),
        ("FILE_CELLS", 20_000, "20,000 cells"),
    ],
)
def test_the_size_of_a_file(name, most, said, packing, towns, stablepop, monkeypatch):
    monkeypatch.setattr(limits, name, most)
    if packing == "gzip":
        towns.write_bytes(gzip.compress(TABLE.encode()))
    elif packing == "zip":
        with zipfile.ZipFile(towns, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("towns.csv", TABLE)
    assert packing == "plain" or towns.stat().st_size < 50_000
    run = stablepop("batch", towns)
    assert run.status == 2
    assert said in run.err
    assert "limit" in run.err


@pytest.mark.parametrize("count", [limits.AGE_GROUPS + 1, 3 * limits.AGE_GROUPS])
def test_the_number_of_ages(count, towns, stablepop):
    towns.write_text("age,mx\n" + "".join(f"{age},0.1\n" for age in range(count)))
    run = stablepop("analyze", "--mortality", towns)
    assert run.status == 2
    assert f"{limits.AGE_GROUPS:,}" in run.err


@posix
@pytest.mark.slow
@pytest.mark.parametrize(("filler", "blocks"), [(b"0000", 200), (b"0,1\n", 11), (b"aaaa", 11)])
def test_a_file_that_unpacks_to_too_much_is_refused_under_a_memory_cap(filler, blocks, towns):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    towns.write_bytes(gzip.compress(b"age,mx\n0,1\n") + gzip.compress(filler * 2**22) * blocks)
    with start("batch", towns, preexec_fn=cap, env={**os.environ, "OPENBLAS_NUM_THREADS": "1"}) as child:
        _, said = child.communicate()
    assert child.returncode == 2
    assert said.startswith("error: towns.csv")


@posix
@pytest.mark.slow
@pytest.mark.parametrize("stop", [os.kill, os.killpg if os.name == "posix" else None])
def test_ctrl_c_ends_quietly_and_keeps_the_old_output(stop, towns):
    output = towns.with_name("out.csv")
    output.write_text("old")

    def as_in_a_terminal():
        os.setsid()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with start(
        "batch", towns, "--digits", 60, "--jobs", 2, "-o", output, preexec_fn=as_in_a_terminal
    ) as child:
        assert any(line.startswith("Exact solutions") for line in child.stderr)
        stop(child.pid, signal.SIGINT)
        # The pipes close only when the workers have ended too.
        _, said = child.communicate(timeout=30)
    assert child.returncode == 130
    assert "Traceback" not in said
    assert output.read_text() == "old"
    assert sorted(path.name for path in towns.parent.iterdir()) == ["out.csv", "towns.csv"]


@posix
@pytest.mark.slow
def test_a_closed_pipe_ends_quietly(towns):
    with start("batch", towns, "--format", "json") as child:
        child.stdout.close()
        said = child.stderr.read()
    assert all(line.startswith(("note: ", "Reading", "Exact")) for line in said.splitlines())


def test_a_failed_run_leaves_the_old_output(towns, stablepop):
    output = towns.with_name("out.csv")
    output.write_text("old")
    assert stablepop("batch", towns, "--by", "village", "-o", output).status == 2
    assert output.read_text() == "old"
    assert stablepop("batch", towns, "--where", "town=3", "--format", "csv", "-o", output).status == 0
    assert output.read_text().startswith("growth_rate,")
    assert sorted(path.name for path in towns.parent.iterdir()) == ["out.csv", "towns.csv"]

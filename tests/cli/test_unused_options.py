"""An option either changes what a command puts out, or gets a note. Which of the two is found by running it twice."""

import copy
import json
import shlex
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
import typer

from stablepop_sym.cli import app, effects
from stablepop_sym.cli.output import Format, Output
from stablepop_sym.io import usage

REGIONS = Path(__file__).parents[2] / "examples" / "regions.csv"
COMMANDS = typer.main.get_command(app.build()).commands
FORMATS = ("text", "json", "csv")

HILLS = "regions.csv@year=1960,region=Hills"
LAWS = "--mortality constant:mu=0.02 --fertility uniform:grr=2,start=15,end=45"
FILES = f"--mortality {HILLS} --fertility {HILLS}"
TWO = "--given birth-rate=0.04 --given death-rate=0.015"
FOR_FILES = (
    "--year 2010|--where region=Coast|--column ax=lived|--per qx=1000|--last-group 3|--decimal point|"
    "--encoding utf-8|--sheet 1|--radix 1000"
)
#: What to add to each command line of a command that has the option.
SHARED = "--sex-ratio 1.3|--open-age 97|--reading step|--digits 3|--digits 17|--plot chart.png"
OWN = {
    "analyze": "--pairs 2|--by-age|--male-mortality un:level=40",
    "formula": "--derive|--premises|--unfold|--for-sex male|--groups 5|--rates|--evaluate|--set R0=2|--solve R0|"
    "--mortality constant:mu=0.01|--fertility uniform:grr=2,start=15,end=45|--all",
    "roots": "--pairs 2|--region -0.1 0.1 0 0.1|--hold birth-rate=0.03|--fade-to 0.1|--leslie|--step 2.5|"
    "--locus grr=1..2|--points 3|--recheck",
    "approx": "--order 2|--own rho=log(R0)/27|--only II.17|--sweep|--tolerance 0.02|--range 1 2|--trace|--start 0.01|"
    "--steps 1|--pairs 1|--population un:mexico-1940|--male-mortality un:level=40",
    "project": "--years 20|--pairs 1|--within 0.5|--hold birth-rate=0.03|--growth-at 5=0.01|--step 2|--every 10|"
    "--mortality-at 10=un:level=100|--male-population un:mexico-1940|--male-mortality un:level=40|--ages-at 5|"
    "--chart pyramids|--fertility un:grr=3|--population un:mexico-1940",
    "solve": "--range 0.1 0.12|--method survival-ratios|--fit robust|--ages 10-49|--group-width 10|--by-age|"
    "--implied-fertility|--fertility un:grr=3|--deaths un:mexico-1940|--later-population un:venezuela-1950|--years 9",
    "estimate": "--sex female|--chart network|--series upward|--pattern intermediate|--fertility un:grr=2|"
    "--births 9000|--migrants 1000|--deaths un:mexico-1940|--date 1950",
    "network": "--level 40|--e0 45|--grr 3|--growth-rate 0.01|--index mean-age|--sex male|--across growth-rate|"
    "--up growth-rate|--series upward|--pattern intermediate|--fertility un:grr=2|--show deaths",
    "batch": "--by year,region|--fertility un:grr=2|--jobs 1|--digits 10",
    "components": "--male-mortality un:level=40",
    "sensitivity": "--ages 0,20,40",
    "symbolic": "--order 1|--parameter grr|--notation modern|--mortality constant",
    "verify": "--only derivation",
    "report": "--pairs 2|--order 3",
}
QUICK = [f"components --mortality {HILLS}", "formula II.16", "verify II.10a ex1-b"]
SLOW = [
    f"analyze {LAWS} --pairs 1",
    "analyze --pairs 1",
    f"analyze {FILES} --pairs 1 --reading midpoint",
    "analyze --fertility gamma:grr=2,shape=4,scale=9 --pairs 0",
    "formula life-expectancy",
    "formula II.14 --groups 5",
    "formula II.1 --evaluate",
    "formula life-expectancy --evaluate --reading midpoint",
    "formula gross-reproduction-rate --evaluate",
    f"roots {LAWS} --pairs 0",
    "roots --pairs 1 --reading midpoint",
    "roots --pairs 1 --hold birth-rate=0.03 --reading midpoint",
    "roots --locus grr=1..2 --points 2",
    f"approx {LAWS} --only II.16",
    f"approx {LAWS} --only fixed-g-births",
    "approx --only both-sex-birth-rate-mean,cumulant,normal-graduation --reading midpoint",
    "approx --only II.18",
    f"approx {LAWS} --sweep --only II.16 --range 1 1.5",
    f"project {LAWS} --population expr:1000@0..80 --years 10 --pairs 0",
    "project --years 10 --step 5",
    "project --years 10 --step 5 --male-population un:east-germany-1957 --reading midpoint",
    "project --years 10 --hold death-rate=0.017",
    "project --years 10 --hold age-distribution --growth-at 0=0.001 --population un:brazil-adjusted",
    "solve --mortality constant:mu=0.02 --given birth-rate=0.03",
    "solve --mortality un:level=80 --given death-rate=0.001 --reading midpoint",
    f"solve {FILES}",
    "solve --population un:brazil-adjusted --given growth-rate=0.02",
    "solve --mortality un:level=40 --population un:mexico-1940",
    f"estimate {TWO}",
    "estimate --given population:0-14=0.425 --given growth-rate=0.0226 --plot chart.png",
    f"estimate --population {HILLS} --population regions.csv@year=2010,region=Hills --date 1960 --date 2010",
    "network --level 60 --grr 2",
    "network --level 60 --grr 2 --show population --plot chart.png",
    "network --level 60 --show life-table",
    "network --e0 50 --show life-table",
    "batch regions.csv",
    "batch regions.csv --reading midpoint",
    f"sensitivity {LAWS}",
    "sensitivity --reading midpoint",
    "symbolic --fertility point",
    f"report {LAWS} --pairs 1 --order 2 -o report.tex",
]


#: Options that enter the calculation or restate what would be chosen anyway, so that these formats show no change.
UNMOVED = {
    ("formula life-expectancy --evaluate", "--open-age"): FORMATS,
    ("formula gross-reproduction-rate --evaluate", "--reading"): FORMATS,
    # In CSV its verdict is a note, which the page that is replayed here does not have.
    ("roots", "--recheck"): ("csv",),
    ("project --years 10 --step 5", "--open-age"): ("csv",),
    ("project --years 10 --step 5", "--reading"): ("csv",),
    ("project --years 10 --hold age-distribution", "--open-age"): ("text",),
    ("solve --population un:brazil-adjusted", "--method"): ("text", "csv"),
    **{("solve --mortality un:level=80", x): ("csv",) for x in ("--range", "--group-width", "--open-age")},
    ("estimate --given population:0-14", "--chart"): FORMATS,
    ("batch", "--by"): ("json",),
    ("batch", "--digits"): ("json", "csv"),
    ("sensitivity --reading midpoint", "--open-age"): ("csv",),
}


def figures(data):
    """A JSON object without what is empty or only repeats an option."""
    if isinstance(data, list):
        return [*map(figures, data)]
    if not isinstance(data, dict):
        return data
    echoes = ("notes", "reading", "digits", "fade_to")
    return {key: figures(x) for key, x in data.items() if key not in echoes and x not in (None, [])}


def options_of(command):
    return {max(x.opts, key=len) for x in COMMANDS[command].params if x.param_type_name == "option"}


@pytest.fixture
def outcome(stablepop, monkeypatch, tmp_path):
    """Runs a command line once, and gives for each format what it puts out and its notes. None if it is refused."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "regions.csv").write_bytes(REGIONS.read_bytes())
    show, pages = Output.show, []

    def keep(self, page, notes=()):
        pages.append((self, page, notes, copy.copy(usage.current())))
        show(self, page, notes)

    monkeypatch.setattr(Output, "show", keep)

    def run(line, capsys):
        pages.clear()
        done = stablepop(*shlex.split(line))
        files = [x for x in (tmp_path / "chart.png", tmp_path / "report.tex") if x.exists()]
        # A report ends with its command line.
        written = [x.read_bytes().partition(b"Reproducing this report")[0] for x in files]
        for file in files:
            file.unlink()
        if done.status:
            return None
        found = {} if pages else {"text": (written, done.err)}
        for out, page, notes, record in pages:
            for format in FORMATS:
                with usage.recording(copy.copy(record)):
                    show(replace(out, format=Format(format)), page, notes)
                text, said = capsys.readouterr()
                if format == "json":
                    text = json.loads(text)
                    assert "".join(f"note: {x}\n" for x in text["notes"]) == said
                    text = figures(text)
                found[format] = (text, written), said
        return found

    return run


def is_noted(option, said):
    return any(option in x and ("has no effect" in x or "is not applied" in x) for x in said.splitlines())


@pytest.mark.parametrize("line", [*QUICK, *(pytest.param(x, marks=pytest.mark.slow) for x in SLOW)])
def test_an_option_changes_the_output_or_gets_a_note(outcome, capsys, line):
    command, before, wrong = line.split()[0], outcome(line, capsys), []
    assert before
    extras = [x for x in f"{OWN[command]}|{SHARED}".split("|") if x.split()[0] in options_of(command)]
    for extra in extras:
        flag = extra.split()[0]
        if flag in line.split() or (after := outcome(f"{line} {extra}", capsys)) is None:
            continue
        for format, (output, said) in after.items():
            unmoved = any(line.startswith(x) and y == flag and format in z for (x, y), z in UNMOVED.items())
            if (unmoved or output != before[format][0]) == is_noted(f"{flag} ", said):
                wrong.append(f"{extra} in {format}: {'both' if is_noted(flag, said) else 'neither'}")
    if (
        "--year" in options_of(command)
        and ".csv" not in line
        and (after := outcome(f"{line} {FOR_FILES.replace('|', ' ')}", capsys))
    ):
        for format, (output, said) in after.items():
            assert output == before[format][0]
            wrong += [x for x in FOR_FILES.split("|") if not is_noted(f"{x.split()[0]} ", said)]
    assert not wrong, "; ".join(wrong)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_is_known_and_tried(command):
    assert [x for x in options_of(command) if effects.needs_of(command, x) is None] == []
    lines = [x for x in QUICK + SLOW if x.startswith(command)]
    tried = " ".join([*lines, OWN[command], SHARED, FOR_FILES]).replace("|", " ").split()
    assert (
        options_of(command) - {*tried, "--format", "--output", "--mortality", "--fertility", "--notation"}
        == set()
    )


def notes(stablepop, line):
    return stablepop(*shlex.split(line), "--format", "json").json["notes"]


def unused(stablepop, line):
    return [x.partition(" has no effect")[0] for x in notes(stablepop, line) if " has no effect" in x]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("roots --pairs 0 --year 1967 --where sex=male", ["--year", "--where sex=male"]),
        (f"roots --pairs 0 {LAWS} --reading smooth --fade-to 0.1", ["--reading", "--fade-to"]),
        ("roots --pairs 0 --sex-ratio 105", ["--sex-ratio"]),
        ("roots --pairs 1 --reading smooth --fade-to 0.1 --digits 15", []),
        ("project --years 5 --step 5 --pairs 3 --within 0.1 --sex-ratio 1", ["--pairs", "--sex-ratio"]),
        (
            "project --years 1 --hold death-rate=0.017 --pairs 0 --fertility un:grr=2",
            ["--pairs", "--fertility"],
        ),
        (
            "project --years 1 --hold age-distribution --growth-at 0=0 --population expr:exp(-a/30) --within 0.1",
            ["--within"],
        ),
        (f"estimate {TWO} --chart network --digits 4", ["--chart"]),
    ],
)
def test_the_usual_cases(stablepop, line, expected):
    assert sorted(unused(stablepop, line)) == sorted(expected)


RATES = "age,mx,asfr\n0,0.01,0\n20,0.01,0.1\n40,0.02,0\n60+,0.1,0\n"
PARTIAL = "age,Lx,maternity\n20,450,0.1\n25,440,0.2\n30,430,0.1\n"
YEARS = "year,town,age,mx,maternity\n" + "".join(
    f"{year},{town},{row}\n" for year in (1, 2) for town in "AB" for row in RATES.splitlines()[1:]
)


@pytest.mark.parametrize(
    ("table", "own", "options", "expected"),
    [
        (RATES, "", "--sex-ratio 1 --per asfr=1 --decimal point --encoding utf-8 --column mx=mx", []),
        (RATES, "", "--per mx=1 --per qx=1000 --sheet 1", ["--per qx=1000", "--sheet"]),
        (RATES, "", "--radix 1000 --last-group 5 --column ax=", ["--radix", "--last-group", "--column ax="]),
        (RATES, "@decimal=point,per=mx=1", "--decimal comma --per mx=10", ["--decimal", "--per mx=10"]),
        (PARTIAL, "", "--radix 1000 --last-group 6 --column nLx=Lx", []),
        (PARTIAL, "", "--sex-ratio 1 --open-age 90 --reading midpoint", ["--sex-ratio", "--open-age"]),
        (YEARS, "", "--year 1 --where TOWN=a", []),
        (YEARS, "@year=2,town=B", "--year 1 --where TOWN=a", ["--year", "--where TOWN=a"]),
    ],
)
def test_options_for_files(stablepop, tmp_path, table, own, options, expected):
    (path := tmp_path / "table.csv").write_text(table)
    line = f"roots --pairs 0 --mortality '{path}{own}' --fertility '{path}{own}' {options}"
    assert sorted(unused(stablepop, line)) == sorted(expected)


def test_an_option_that_one_file_needs_is_used(stablepop):
    line = f"roots --pairs 0 --mortality '{REGIONS}@year=2010' --fertility '{REGIONS}' --year 1960 --where region=Hills"
    assert unused(stablepop, line) == []


def test_a_sheet_is_for_workbooks_and_an_encoding_for_text(stablepop, tmp_path):
    book = openpyxl.Workbook()
    for row in RATES.splitlines():
        book.active.append(row.split(","))
    book.save(path := tmp_path / "table.xlsx")
    assert unused(stablepop, f"roots --pairs 0 --mortality '{path}' --sheet 1 --encoding cp1251") == [
        "--encoding"
    ]


def test_a_file_that_has_said_so_is_not_repeated(stablepop, tmp_path):
    (path := tmp_path / "table.csv").write_text(RATES)
    said = notes(stablepop, f"roots --pairs 0 --mortality '{path}' --year 1967")
    assert [x for x in said if "--year" in x] == [
        "table.csv has no year column, so --year 1967 is not applied to it."
    ]


def test_a_value_that_a_later_one_replaces(stablepop):
    assert any("--pairs is given more than once" in x for x in notes(stablepop, "roots --pairs 2 --pairs 0"))


def test_years_that_make_no_whole_step(stablepop):
    assert any("end in year 10, not 12" in x for x in notes(stablepop, "project --step 5 --years 12"))
    assert not any("rows end" in x for x in notes(stablepop, "project --step 5 --years 10"))


def test_a_batch_shows_the_digits_that_are_typed(stablepop):
    rate = stablepop("batch", REGIONS, "--format", "json").json["rows"][0]["growth_rate"]
    assert rate in stablepop("batch", REGIONS, "--digits", 10).out
    assert rate not in stablepop("batch", REGIONS).out


def test_a_new_command_is_covered_unasked(capsys):
    def novel(kept: int = 0, dropped: int = 0):
        usage.use("--kept")

    single = typer.Typer()
    single.command(cls=app._Command)(novel)
    single(["--kept", "1", "--dropped", "0"], standalone_mode=False)
    assert capsys.readouterr().err == "note: --dropped has no effect here.\n"


@pytest.mark.parametrize("sex", ["both", "female"])
def test_estimate_recommends_its_own_option_for_the_sex(stablepop, tmp_path, sex):
    rows = "".join(f"{age},{round(9000 * 0.96**age)},{round(9100 * 0.96**age)}\n" for age in range(0, 85, 5))
    (path := tmp_path / "census.csv").write_text(f"age,Female,Male\n{rows}")
    said = " ".join(notes(stablepop, f"estimate {TWO} --population '{path}' --sex {sex} --digits 4"))
    assert "with --sex." in said and "--where" not in said

"""The commands that release 2 added, and their files."""

import contextlib
import io
import re
import runpy
import shlex
import sys
from pathlib import Path

import numpy as np
from common import counts, scan, show, show_parameters, show_solution

import isrframe as isr


def rounded(text):
    """Return a text with its long numbers cut to three digits."""
    return re.sub(r"\d+\.\d{3,}(e[-+]?\d+)?", lambda number: f"{float(number[0]):#.3g}", text)


def command(line, lines=None):
    """Run a command as `python -m isrframe` does, but without the time that a new Python takes to start."""
    sys.argv = ["isrframe", *shlex.split(line)]
    output = io.StringIO()
    try:
        with contextlib.redirect_stdout(output):
            runpy.run_module("isrframe", run_name="__main__")
    except SystemExit as stop:
        print(f"$ isrframe {line}\nstatus {stop.code or 0}")
    for row in output.getvalue().splitlines()[:lines]:
        print(rounded(row))


isr.write(scan(), "scan.csv")
isr.write(scan(1.0), "other.csv")
counted = counts()
points = zip(counted.energy, counted.events, counted.exposure / 300, strict=True)
rows = [f"{energy:.2f},{events:.0f},1.5,{luminosity:.2f},30,3" for energy, events, luminosity in points]
header = "energy [GeV],events,background,luminosity [1/pb],efficiency [%],tracking [%]"
Path("counts.csv").write_text("\n".join([header, "0.9,2,1.5,1,30,3", *rows]))
Path("masses.txt").write_text("1.45\n1.6\n1.75\n")
Path("mine.py").write_text(
    "def line(energy, level=0.3, slope=0.1):\n    return level + slope * (energy - 1)\n"
    "def level(energy, level=0.3):\n    return level + 0 * energy\n"
)
Path("joint.toml").write_text(
    'shared = ["mass", "width"]\ncommon-luminosity-error = "1%"\nmodel = "breit-wigner"\nthreshold = 1.0\n'
    '[channel.one]\nscan = "scan.csv"\n[channel.other]\nscan = "other.csv"\nrange = "1.35:"\n'
)

SCAN = "scan.csv --threshold 1"
COUNTS = "counts.csv --threshold 1 --below-threshold drop --branching 49.2%:0.5% --correlated tracking"
MODEL = "breit-wigner:mass=1.6,width=0.2,peak=2"

command(
    f"solve {COUNTS} --bare --per-point --table-unit pb -o table.csv -o table.json -o table.html -o table.zip", lines=0
)
show_solution("table.json", isr.read_solution("table.json"))
print(rounded(Path("table.csv").read_text()))
command(f"solve {SCAN} --method adaptive --range 1.35:1.8 -o born.json -o xs_user.txt -o xs_user.dat")
for name in ("xs_user.txt", "xs_user.dat"):
    curve = np.loadtxt(name)
    show(name, np.interp([1.45, 1.6], curve[:, 0], curve[:, 1]), digits=3)
command("weights born.json masses.txt --generated-with phase-space")
command(f"solve {SCAN} --model {MODEL} --dress --without-narrow --constrain normalization=1:0.02 -o fit.json", lines=0)
show_parameters(isr.read_solution("fit.json").parameters)
command(f"budget {SCAN} --normalization-error 2% --bare -o budget.json", lines=0)
show_solution("budget.json", isr.read_solution("budget.json"))
command("amu budget.json --low 1.35 --high 1.8")
command(f"amu {SCAN} --bare --low 1.35 --high 1.8")
command("joint --config joint.toml --channel-output 'born_{}.json' -o joint.csv", lines=3)
show_solution("born_other.json", isr.read_solution("born_other.json"))
command(f"profile {SCAN} --model {MODEL} --parameter width --at 0.18:0.22:2")
command("simulate --model mine.py:line --grid 1.3:1.8:6 --threshold 1 --error 10% --noiseless -o line.csv", lines=0)
command("upper-limit line.csv --threshold 1 --model mine.py:line --parameter slope --level 95% -o limit.csv", lines=1)
command("significance line.csv --threshold 1 --model mine.py:line --null mine.py:level")
command(f"plan --model {MODEL} --grid 1.4:1.8:9 --threshold 1 --luminosity 50/pb --parameter mass -o plan.csv", lines=0)
command(f"simulate --plan plan.csv --model {MODEL} --threshold 1 --noiseless -o planned.csv", lines=0)
show("planned", isr.read_scan("planned.csv").energy, isr.read_scan("planned.csv").visible)
command(f"fold --model {MODEL} --grid 1.5,1.6 --threshold 1 --spread 5MeV --smearing crystal-ball:alpha=1,n=3")
command(f"closure {SCAN} --method naive --truth {MODEL} -n 20 --seed 1", lines=0)
command("inspect scan.csv")
command(f"solve {SCAN} --threshold 1.1")

"""The commands, as a script calls them."""

import shlex
import subprocess
import sys
from pathlib import Path

from common import scan

import isrframe as isr

isr.write(scan(), "scan.csv")
Path("vp.csv").write_text("energy [MeV],factor\n900,1.01\n1100,1.05\n")
Path("mine.py").write_text("def line(energy, slope=2.0):\n    return slope * (energy - 1)\n")
Path("spring.txt").write_text("Spring\nbeam;yield;nb^-1 collected\n550;612;1200,5\n600;1710;1180,0\n650;2905;1210,2\n")
Path("phi.toml").write_text('threshold = "KS KL"\ninterpolator = "linear"\n[[scan]]\nfile = "scan.csv"\n')

PHI = "scan.csv --threshold 995.22MeV --interpolator cubic"
LINES = [
    f"solve {PHI} --at 1.01:1.03:3 -o born.json -o born.csv -o born.cov.csv -o born.tex -o born.root -o born.yaml",
    f"solve {PHI} --method tikhonov:strength=2e-8 --kernel nicrosini-trentadue --efficiency 30% --spread 0.5MeV",
    f"solve {PHI} --model breit-wigner --fix width=12MeV --limit mass=:1.03 --constrain peak=1400:10",
    f"solve {PHI} --method iterative:steps=2 --start breit-wigner:width=0.012 --vacuum-polarization vp.csv",
    f"solve {PHI} --method iterative:max_steps=2",
    f"solve {PHI} --method naive --fix mass",
    "solve scan.csv --threshold 0.99522 --guide breit-wigner",
    "solve born.root:vcs --threshold 0.99522 --interpolator '[[false, 0, 3], [true, 4, 11]]' --knots points",
    "solve spring.txt --threshold 1 --columns 'beam_energy=1[MeV],luminosity=3'",
    "solve --config phi.toml --smearing none",
    f"budget {PHI} --model breit-wigner --normalization-error 2% -o budget.json",
    "amu budget.json --vacuum-polarization vp.csv --low 1.0 --high 1.03",
    f"compare {PHI} --method naive --method fit --model breit-wigner -o compared.csv",
    f"toys {PHI} -n 500 --seed 1 --truth breit-wigner:width=0.012,peak=1400",
    "conditioning --grid 1.18:2.0:20 --threshold 0.827 --interpolator linear --spreads 0,10MeV",
    "fold --model mine.py:line:slope=5 --grid 1.1,1200MeV --threshold 1",
    "simulate --model jpsi --grid 3.095:3.099:3 --threshold 2.9 --spread 0.9MeV --noiseless --error 2%",
]
for line in LINES:
    done = subprocess.run([sys.executable, "-m", "isrframe", *shlex.split(line)], capture_output=True, text=True)
    print(f"$ isrframe {line}\nstatus {done.returncode}")
    print(*(row for row in done.stdout.splitlines() if not row.endswith(" ms")), sep="\n")
print(Path("born.csv").read_text(), Path("born.tex").read_text())

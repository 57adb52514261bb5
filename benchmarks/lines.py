"""Bus lines for real demand."""

import subprocess
import sys

from benchmarks.measure import DATA, SHARED, check, earlier, hyperpool


def lines() -> None:
    city, folder = DATA / "manhattan", earlier("manhattan", "manhattan", "trips_2000.csv", "memory").folder
    done = hyperpool("lines", folder, "--date", "2026-03-02", "--timezone", "America/New_York", folder=folder)
    about = done.run["lines"]
    print(f"\nlines\n  {about['riders']} riders; within {about['gap']:.2%} over {about['candidates']} candidates")
    check("180 hours less the saving", 180 - about["saving"], 0)
    check("seconds", done.seconds, 60)
    check("audit's exit status", subprocess.run([sys.executable, SHARED / "audit_lines", city, folder]).returncode, 0)

"""The processor time of three cold builds, as ratios to those of the first release.

Usage: python3 benches/build_time.py [--baseline REVISION]
"""

import argparse
import os
import re
import resource
import shutil
import subprocess
import tempfile
from pathlib import Path

from programs import FIRST_RELEASE, ROOT

# No later change may take a ratio past this.
LIMIT = 0.8

# Each build's name, whether it is of an outside crate, and cargo's arguments.
BUILDS = [
    ("The README's example in an outside crate, in release", True, ["run", "--release"]),
    ("`cargo build --release`", False, ["build", "--release"]),
    ("`cargo test --no-run`", False, ["test", "--no-run"]),
]


def outside_crate(checkout: Path, folder: Path) -> Path:
    """A new crate with the first Rust example of the checkout's README."""
    subprocess.run(["cargo", "new", "--quiet", "--vcs", "none", "--name", "outside", folder], check=True)
    with (folder / "Cargo.toml").open("a") as manifest:
        manifest.write(f'ulmc-std = {{ path = "{checkout / "ulmc-std"}" }}\n')
    examples = re.findall(r"```rust\n(.*?)```", (checkout / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    (folder / "src" / "main.rs").write_text(examples[0], encoding="utf-8")
    return folder


def seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cold_build(folder: Path, arguments: list[str], target: Path) -> float:
    subprocess.run(["cargo", "fetch", "--quiet"], cwd=folder, check=True)
    before = seconds_of_children()
    environment = os.environ | {"CARGO_TARGET_DIR": str(target), "RUSTC_WRAPPER": ""}
    subprocess.run(["cargo", "--quiet", *arguments], cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
    seconds = seconds_of_children() - before
    shutil.rmtree(target)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", default=FIRST_RELEASE)
    baseline = parser.parse_args().baseline
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        old = scratch / "baseline"
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, old], check=True)
        subprocess.run(["git", "checkout", "--quiet", baseline], cwd=old, check=True)
        print(f"| Cold build | Seconds | `{baseline}` | Ratio |\n| --- | --- | --- | --- |")
        for title, is_outside, arguments in BUILDS:
            times: list[float] = []
            for checkout in (ROOT, old):
                folder = outside_crate(checkout, scratch / f"outside-{len(times)}") if is_outside else checkout
                times.append(cold_build(folder, arguments, scratch / "target"))
            ratio = times[0] / times[1]
            verdict = "" if ratio <= LIMIT else f", above the limit of {LIMIT}"
            print(f"| {title} | {times[0]:.0f} | {times[1]:.0f} | {ratio:.2f}{verdict} |", flush=True)


if __name__ == "__main__":
    main()

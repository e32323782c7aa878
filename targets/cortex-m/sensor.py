"""Flash, stack and instructions of the sensor's calibration on a Cortex-M4F.

Fails if it takes over 24 KiB of flash or 2 KiB of stack, or samples through a software f64 routine. With --efficiency
it also gives the instructions for each effective draw, which takes some minutes.
"""

import subprocess
import sys

from firmware import HERE, build, flash, software_f64, trace

# As in sensor_cost.rs.
COUNT = 32


def main() -> None:
    size = flash(build("sensor"))
    stack = trace(build("sensor", ULMC_FEW_DRAWS="1")).stack
    tuned, untuned = trace(build("sensor_cost")).stretches
    draw, step, soft = len(tuned) / COUNT, len(untuned) / COUNT, software_f64(tuned)
    print(f"{size:,} bytes of flash, and {stack:,} of stack", *soft)
    print(f"instructions: {draw:,.0f} for a tuned draw, and {step:,.0f} for an untuned step")
    if sys.argv[1:] == ["--efficiency"]:
        command = ["cargo", "run", "--quiet", "--release", "--features", "desktop", "efficiency"]
        draws, steps = map(float, subprocess.check_output(command, cwd=HERE.parent / "sensor").split())
        print(f"an effective draw takes {draws:.2f} tuned draws, or {steps:,.0f} untuned steps")
        print(f"that is {draws * draw:,.0f} instructions or {steps * step:,.0f}: {steps * step / draws / draw:.0f}×")
    sys.exit("it is over its limits, or samples in software f64" if size > 24 * 1024 or stack > 2048 or soft else 0)


if __name__ == "__main__":
    main()

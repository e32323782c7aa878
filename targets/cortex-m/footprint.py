"""Flash, stack and instructions of each scheme on a Cortex-M4F.

Fails if a scheme takes over 12 KiB of flash or 1 KiB of stack, or steps through a software f64 routine.
"""

import sys

from firmware import build, flash, software_f64, trace

SCHEMES = ["em", "ee", "rmm", "alum", "lc-rei", "lc-rti", "lc-rpi", "ubu", "lc-ubu", "lct-ubu", "lcp-ubu"]
COORDINATE_STEPS = 8 * 10


def main() -> None:
    empty = build("footprint")
    empty_flash, empty_stack = flash(empty), trace(empty).stack
    failed = False
    print("| Scheme | Flash, bytes | Stack, bytes | Instructions a coordinate-step |\n| --- | --- | --- | --- |")
    for letter, scheme in zip("abcdefghijk", SCHEMES, strict=True):
        firmware = build("footprint", ULMC_ROW=letter)
        stack, [loop] = trace(firmware)
        size, stack, soft = flash(firmware) - empty_flash, stack - empty_stack, software_f64(loop)
        print(f"| {scheme} | {size:,} | {stack} | {len(loop) // COORDINATE_STEPS} |", *soft, flush=True)
        failed |= size > 12 * 1024 or stack > 1024 or bool(soft)
    sys.exit("a scheme is over its limits, or uses software f64 while stepping" if failed else 0)


if __name__ == "__main__":
    main()

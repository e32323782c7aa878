"""Flash, stack and instructions of each scheme on a Cortex-M4F, from qemu's instruction trace.

Fails if a scheme takes over 12 KiB of flash or 1 KiB of stack, or steps through a software f64 routine.
"""

import os
import re
import struct
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", HERE.parent / "target"))
FIRMWARE = TARGET / "thumbv7em-none-eabihf" / "firmware" / "footprint"
SCHEMES = ["em", "ee", "rmm", "alum", "lc-rei", "lc-rti", "lc-rpi", "ubu", "lc-ubu", "lct-ubu", "lcp-ubu"]
SOFT_F64 = re.compile(r"aeabi_(c?d|\w+2d)|df[23]|dfsf|sfdf|[sd]idf|df[sd]i")
# It ends a Rust symbol, varies with the checkout's path, and can spell `df3` by chance.
SYMBOL_HASH = re.compile(r"17h[0-9a-f]{16}E.*")
COORDINATE_STEPS = 8 * 10


def flash() -> int:
    """The bytes in the ELF file's loadable segments."""
    elf = FIRMWARE.read_bytes()
    (table,), (size, count) = struct.unpack_from("<I", elf, 28), struct.unpack_from("<HH", elf, 42)
    segments = [struct.unpack_from("<5I", elf, table + size * i) for i in range(count)]
    return sum(segment[4] for segment in segments if segment[0] == 1)


def trace() -> list[tuple[str, int]]:
    """The function and the stack pointer at each instruction."""
    log = TARGET / "footprint.log"
    options = subprocess.run(["qemu-system-arm", "-help"], check=True, capture_output=True, text=True).stdout
    single = "-accel tcg,one-insn-per-tb=on" if "one-insn-per-tb" in options else "-singlestep"
    flags = (
        f"-M mps2-an386 -nographic -nic none -semihosting-config enable=on,target=native {single} -d exec,cpu,nochain"
    )
    subprocess.run(
        ["qemu-system-arm", *flags.split(), "-D", log, "-kernel", FIRMWARE],
        check=True,
        stdin=subprocess.DEVNULL,
        timeout=120,
    )
    found = re.findall(r"^Trace [^\]]*\] ?(\S*)$.*?R13=(\w+)", log.read_text(), re.MULTILINE | re.DOTALL)
    return [(SYMBOL_HASH.sub("", function), int(pointer, 16)) for function, pointer in found]


def measure(letter: str | None) -> tuple[int, int, list[str]]:
    """Flash, the lowest stack pointer, and the function of each instruction in the stepping loop."""
    row = {"ULMC_ROW": letter} if letter else {}
    subprocess.run(
        ["cargo", "build", "--quiet", "--profile=firmware", "--bin", "footprint"],
        cwd=HERE,
        env=os.environ | row,
        check=True,
    )
    steps = trace()
    marks = [i for i, (function, _) in enumerate(steps) if "marker" in function] or [0]
    return flash(), min(pointer for _, pointer in steps), [function for function, _ in steps[marks[0] : marks[-1]]]


def main() -> None:
    empty_flash, empty_pointer, _ = measure(None)
    failed = False
    print("| Scheme | Flash, bytes | Stack, bytes | Instructions a coordinate-step |\n| --- | --- | --- | --- |")
    for letter, scheme in zip("abcdefghijk", SCHEMES, strict=True):
        size, pointer, loop = measure(letter)
        size, stack, soft = size - empty_flash, empty_pointer - pointer, set(filter(SOFT_F64.search, loop))
        print(f"| {scheme} | {size:,} | {stack} | {len(loop) // COORDINATE_STEPS} |", *soft, flush=True)
        failed |= size > 12 * 1024 or stack > 1024 or bool(soft) or not loop
    sys.exit("a scheme is over its limits, or uses software f64 while stepping" if failed else 0)


if __name__ == "__main__":
    main()

"""Builds a program for the Cortex-M4F, and measures it from qemu's instruction trace."""

import os
import re
import struct
import subprocess
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", HERE.parent / "target"))
SOFT_F64 = re.compile(r"aeabi_(c?d|\w+2d)|df[23]|dfsf|sfdf|[sd]idf|df[sd]i")
# It ends a Rust symbol, varies with the checkout's path, and can spell `df3` by chance.
SYMBOL_HASH = re.compile(r"17h[0-9a-f]{16}E.*")


class Trace(NamedTuple):
    # The deepest that it went, in bytes.
    stack: int
    # The function of each instruction, for each stretch between two markers.
    stretches: list[list[str]]


def build(program: str, **variables: str) -> Path:
    command = ["cargo", "build", "--quiet", "--profile=firmware", "--bin", program]
    subprocess.run(command, cwd=HERE, env=os.environ | variables, check=True)
    return TARGET / "thumbv7em-none-eabihf" / "firmware" / program


def flash(firmware: Path) -> int:
    """The bytes in the ELF file's loadable segments."""
    elf = firmware.read_bytes()
    (table,), (size, count) = struct.unpack_from("<I", elf, 28), struct.unpack_from("<HH", elf, 42)
    segments = [struct.unpack_from("<5I", elf, table + size * i) for i in range(count)]
    return sum(segment[4] for segment in segments if segment[0] == 1)


def trace(firmware: Path) -> Trace:
    log = TARGET / "trace.log"
    options = subprocess.run(["qemu-system-arm", "-help"], check=True, capture_output=True, text=True).stdout
    single = "-accel tcg,one-insn-per-tb=on" if "one-insn-per-tb" in options else "-singlestep"
    flags = (
        f"-M mps2-an386 -nographic -nic none -semihosting-config enable=on,target=native {single} -d exec,cpu,nochain"
    )
    command = ["qemu-system-arm", *flags.split(), "-D", str(log), "-kernel", str(firmware)]
    subprocess.run(command, check=True, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, timeout=300)
    found = re.findall(r"^Trace [^\]]*\] ?(\S*)$.*?R13=(\w+)", log.read_text(), re.MULTILINE | re.DOTALL)
    log.unlink()
    functions = [SYMBOL_HASH.sub("", function) for function, _ in found]
    pointers = [int(pointer, 16) for _, pointer in found]
    marks = [i for i, function in enumerate(functions) if "marker" in function]
    stretches = [functions[start + 1 : end] for start, end in pairwise(marks) if end > start + 1]
    return Trace(pointers[0] - min(pointers), stretches)


def software_f64(functions: list[str]) -> set[str]:
    return set(filter(SOFT_F64.search, set(functions)))

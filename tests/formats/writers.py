"""Small files in each simulator's and logger's format. Each writer returns the path to read."""

import struct

import numpy as np
from nptdms import ChannelObject, TdmsWriter

TIME = np.arange(1, 201) * 0.05
CHANNELS = {"Wind": ("m/s", 8 + np.sin(TIME)), "Flap": ("kNm", 1000 * np.sin(3 * TIME))}


def openfast_binary(folder, kind, channels=CHANNELS, time=TIME, name="run"):
    data, length = np.column_stack([values for _, values in channels.values()]), 12 if kind == 4 else 10
    scale = (60000 / np.maximum(np.ptp(data, axis=0), 1e-3)).astype("<f4")
    shift = (-30000 - scale * data.min(axis=0)).astype("<f4")
    content = struct.pack("<h", kind) + struct.pack("<h", length) * (kind == 4) + struct.pack("<ii", *data.shape[::-1])
    content += struct.pack("<dd", *((1000, -7) if kind == 1 else (time[0], time[1] - time[0])))
    content += (scale.tobytes() + shift.tobytes()) * (kind != 3) + struct.pack("<i", 4) + b"test"
    content += "".join(
        text.ljust(length) for text in ["Time", *channels, "(s)", *(f"({u})" for u, _ in channels.values())]
    ).encode()
    content += np.round(time * 1000 - 7).astype("<i4").tobytes() * (kind == 1)
    content += (data.astype("<f8") if kind == 3 else np.round(data * scale + shift).astype("<i2")).tobytes()
    (folder / f"{name}.outb").write_bytes(content)
    return folder / f"{name}.outb"


def openfast_text(folder):
    data = np.column_stack([TIME, *(values for _, values in CHANNELS.values())])
    np.savetxt(
        folder / "run.out", data, "%.6E", "\t", header="\nA run\n\nTime\tWind\tFlap\n(s)\t(m/s)\t(kNm)", comments=""
    )
    return folder / "run.out"


def hawc2(folder, binary, names=("Wind", "Flap")):
    data = np.array([TIME, *(values for _, values in CHANNELS.values())])
    scales = np.abs(data).max(axis=1) / 32000
    lines = [
        "_" * 60,
        "   Scans    Channels    Time [sec]      Format",
        f"  200  3  10.000  {'BINARY' if binary else 'ASCII'}",
        "",
    ]
    for number, (name, unit) in enumerate(zip(("Time", *names), ("s", "m/s", "kNm"), strict=True), start=1):
        lines.append(f"{number:6}      {name:31}{unit:11}sensor {number}")
    lines += ["_" * 60, "Scale factors:", *(f"  {scale:.5E}" for scale in scales)] * binary
    (folder / "run.sel").write_text("\n".join(lines) + "\n")
    if binary:
        np.round(data / scales[:, None]).astype("<i2").tofile(folder / "run.dat")
    else:
        np.savetxt(folder / "run.dat", data.T)
    return folder / "run.sel"


def bladed(folder, binary):
    flap = 1000 * CHANNELS["Flap"][1]
    data = np.column_stack([CHANNELS["Wind"][1], flap, 0 * flap, flap / 2])
    header = (
        f"ACCESS\t{'D' if binary else 'S'}\nFORMAT\tR*4\nNDIMENS\t3\n"
        f"DIMENS\t2\t2\t200\nVARIAB\t'Wind' 'Flap'\nVARUNIT\tL/T FL\n"
    )
    axes = "AXISLAB\t'Distance'\nAXIVAL\t0.0000\n  20.5000\nAXISLAB\t'Time'\nMIN \t5.0E-002\nSTEP\t5.0000001E-002\n"
    (folder / "run.%41").write_text(header + axes)
    data.astype("<f4").tofile(folder / "run.$41", sep="" if binary else " ")
    return folder / "run.$41"


def tdms(folder, channels=None, more=None):
    """`channels` maps a name to its values, its start and its step in seconds."""
    channels = channels or {"Flap": (CHANNELS["Flap"][1], "2025-01-01", 0.05)}
    with TdmsWriter(str(folder / "run.tdms")) as writer:
        for name, (values, start, step) in channels.items():
            properties = {"wf_start_time": np.datetime64(start, "us"), "wf_increment": step, "unit_string": "kNm"}
            writer.write_segment([ChannelObject("loads", name, values, properties | (more or {}))])
    return folder / "run.tdms"


def toa5(folder, channels=CHANNELS, time=TIME):
    stamps = np.datetime64("2025-01-01") + np.round(time * 1000).astype("timedelta64[ms]")
    rows = [
        ["TOA5", "mast", "CR1000"],
        ["TIMESTAMP", *channels],
        ["TS", *(u for u, _ in channels.values())],
        ["", *["Smp"] * len(channels)],
    ]
    lines = [",".join(f'"{cell}"' for cell in row) for row in rows]
    for stamp, *values in zip(stamps, *(values for _, values in channels.values()), strict=True):
        lines.append(
            f'"{str(stamp).replace("T", " ").rstrip("0").rstrip(".")}",' + ",".join(f"{v:.7g}" for v in values)
        )
    (folder / "run.dat").write_text("\r\n".join(lines) + "\r\n", newline="")
    return folder / "run.dat"

"""Made-up speech, and files of it that are written without the package's own code."""

import json

import numpy as np
import soundfile


def voiced(seconds=0.5, rate=8000, pitch=140.0, seed=0):
    """int16 harmonics that swell and fade, over faint noise."""
    time = np.arange(round(seconds * rate)) / rate
    harmonics = sum(np.sin(2 * np.pi * k * pitch * time) / k for k in range(1, 12))
    noise = np.random.default_rng(seed).normal(0, 5, len(time))
    return np.rint(3000 * harmonics * np.sin(np.pi * time / seconds) ** 2 + noise).astype(np.int16)


def put(path, content):
    """Writes text, bytes, or int16 samples as WAV at 8 kHz, making the folders."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, np.ndarray):
        soundfile.write(path, content, 8000, "PCM_16", format="WAV")
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def rows(folder):
    return [json.loads(line) for line in (folder / "manifest.jsonl").read_text("utf-8").splitlines()]


def contents(folder):
    """Every file but stage.json, which holds the time taken."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "stage.json")
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def sphere(body, count, rate=8000, coding="pcm", order="01", width=2):
    fields = [
        *("NIST_1A", "   1024", "channel_count -i 1", f"sample_count -i {count}", f"sample_rate -i {rate}"),
        f"sample_n_bytes -i {width}",
        f"sample_byte_format -s{len(order)} {order}",
        f"sample_coding -s{len(coding)} {coding}",
        "end_head\n",
    ]
    return "\n".join(fields).encode().ljust(1024) + body


def shortened(pcm, block=256):
    """A shorten version 2 stream of first differences. The length must be a multiple of `block`."""

    def rice(value, bits):
        return "0" * (value >> bits) + "1" + (format(value % (1 << bits), f"0{bits}b") if bits else "")

    def long(value):
        return rice(value.bit_length(), 2) + rice(value, value.bit_length())

    signed_little_endian, first_difference, quit_, energy = 5, 1, 4, 7
    stream = "".join(map(long, [signed_little_endian, 1, block, 0, 0, 0]))
    for steps in np.diff(pcm.astype(int), prepend=0).reshape(-1, block).tolist():
        stream += rice(first_difference, 2) + rice(energy, 3)
        stream += "".join(rice(2 * step if step >= 0 else -2 * step - 1, energy + 1) for step in steps)
    stream += rice(quit_, 2)
    stream += "0" * (-len(stream) % 32)
    return b"ajkg\x02" + int(stream, 2).to_bytes(len(stream) // 8)

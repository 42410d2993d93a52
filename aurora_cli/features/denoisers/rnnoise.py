"""Xiph's RNNoise, by the C library in `pyrnnoise`."""

import ctypes
import struct
from itertools import count, takewhile

from pyrnnoise.rnnoise import FRAME_SIZE, SAMPLE_RATE, lib

from aurora_cli.features.denoisers._blocks import in_blocks
from aurora_cli.features.step import PCM_SCALE
from aurora_cli.types import Samples

DELAY = 2 * FRAME_SIZE
BLOB_ALIGNMENT = 64  # bytes


class _Weights(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("type", ctypes.c_int),
        ("size", ctypes.c_int),
        ("data", ctypes.c_void_p),
    )


def _quantised_model() -> bytes:
    """The built-in model in RNNoise's file format, without the float copies of its 8-bit layers.

    The wheel holds both, and prefers the floats, which take over twice as long.
    """
    table = ctypes.pointer(_Weights.in_dll(lib, "rnnoise_arrays"))
    arrays = {each.name: each for each in takewhile(lambda each: each.name, (table[k] for k in count()))}
    records = []
    for name, array in arrays.items():
        if name.endswith(b"_float") and name.removesuffix(b"_float") + b"_int8" in arrays:
            continue
        data = ctypes.string_at(array.data, array.size) + bytes(-array.size % BLOB_ALIGNMENT)
        records += [struct.pack("4s4i44s", b"DNNw", 0, array.type, array.size, len(data), name), data]
    return b"".join(records)


class Denoiser:
    """With `quantised`, the network runs on its 8-bit weights."""

    sample_rate = SAMPLE_RATE

    def __init__(self, quantised: bool = True) -> None:
        self.model = None
        if quantised and hasattr(lib, "rnnoise_arrays"):
            self.blob = _quantised_model()  # the library does not copy it
            lib.rnnoise_model_from_buffer.restype = ctypes.c_void_p
            self.model = lib.rnnoise_model_from_buffer(self.blob, len(self.blob))

    def __call__(self, samples: Samples) -> Samples:
        blocks = in_blocks(samples * PCM_SCALE, FRAME_SIZE, DELAY)
        state = lib.rnnoise_create(self.model)
        if not state:
            raise RuntimeError("RNNoise refused its model; try the argument quantised: false")
        try:
            for block in blocks:
                pointer = block.ctypes.data_as(ctypes.POINTER(ctypes.c_float))
                lib.rnnoise_process_frame(state, pointer, pointer)
        finally:
            lib.rnnoise_destroy(state)
        blocks /= PCM_SCALE
        return blocks.ravel()[DELAY : DELAY + len(samples)]

"""Feature and model files written by HTK and by kaldiio."""

import struct

import kaldiio
import numpy as np
import pytest

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.formats.htk_features import read_htk_features
from aurora_cli.formats.kaldi_archive import read_ark, read_scp, write_ark, write_scp
from aurora_cli.formats.mmf import read_mmf

SHARED_MMF = """
~o <VecSize> 2<MFCC_0><DiagC>
~u "u" <Mean> 2 1 2
~v "v" <Variance> 2 3 4
~m "m" ~u "u" ~v "v"
~t "t" <TransP> 3 0 1 0 0 .5 .5 0 0 0
~s "s" <NumMixes> 4 <Stream> 1
<Mixture> 4 0.75 <Mean>2 5 6~v "v"<GConst> 1
<Mixture> 2 0 ~m "m"
<Mixture> 1 0.25 ~m "m"
~h a <BeginHMM><NumStates>3<State>2 ~s "s" ~t "t" <EndHMM>
~h "b" <BeginHMM><NumStates>3<State>2 ~s "s" ~t "t" <EndHMM>
"""


@pytest.fixture
def matrices():
    rng = np.random.default_rng(0)
    return {f"u{index}": rng.normal(size=(20 + index, 5)).astype(np.float32) for index in range(3)}


def test_htk_compression_and_checksum(reference, tmp_path):
    packed = reference / "frontend/clean.htk-mfcc-compressed-crc.htk"
    plain, unpacked = read_htk_features(reference / "frontend/clean.htk-mfcc.htk"), read_htk_features(packed)
    assert (unpacked.kind, unpacked.period) == ("MFCC_E_D_A", 0.01)
    assert (np.abs(plain.frames - unpacked.frames) <= np.ptp(plain.frames, axis=0) / 65534).all()
    data = bytearray(packed.read_bytes())
    data[1000] ^= 1
    (tmp_path / "a.htk").write_bytes(data)
    with pytest.raises(AuroraError, match=r"a\.htk: the checksum"):
        read_htk_features(tmp_path / "a.htk")


@pytest.mark.parametrize("order", "<>")
def test_htk_byte_orders_and_cut_files(order, matrices, tmp_path):
    frames, path = matrices["u0"], tmp_path / "a.htk"
    data = struct.pack(order + "iihH", 20, 100000, 20, 838) + frames.astype(order + "f4").tobytes()
    path.write_bytes(data)
    np.testing.assert_array_equal(read_htk_features(path).frames, frames)
    path.write_bytes(data[:212])
    with pytest.raises(AuroraError, match=r"a\.htk: cut short"):
        read_htk_features(path)


def test_kaldiio_reads_our_archive(matrices, tmp_path):
    write_scp(tmp_path / "a.scp", tmp_path / "a.ark", write_ark(tmp_path / "a.ark", matrices.items()))
    np.testing.assert_equal(dict(kaldiio.load_ark(str(tmp_path / "a.ark"))), matrices)
    np.testing.assert_equal(dict(kaldiio.load_scp_sequential(str(tmp_path / "a.scp"))), matrices)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("options", [{}, {"text": True}, *({"compression_method": way} for way in (2, 3, 5))])
def test_we_read_kaldiio_archives(matrices, options, dtype, tmp_path):
    ark, scp = tmp_path / "a.ark", tmp_path / "a.scp"
    kaldiio.save_ark(str(ark), {key: matrices[key].astype(dtype) for key in matrices}, str(scp), **options)
    theirs = dict(kaldiio.load_ark(str(ark)))
    for ours in dict(read_ark(ark)), dict(read_scp(scp)):
        assert list(ours) == list(matrices)
        for key in matrices:
            np.testing.assert_allclose(ours[key], theirs[key], atol=2e-6)
    ark.write_bytes(ark.read_bytes()[:-9])
    with pytest.raises(AuroraError, match="u2"):
        dict(read_ark(ark))


def test_scp_ranges_and_commands(matrices, tmp_path):
    offsets, scp = write_ark(tmp_path / "a.ark", matrices.items()), tmp_path / "a.scp"
    scp.write_text(f"x a.ark:{offsets['u1']}[2:4,1:2]\n")
    np.testing.assert_equal(dict(read_scp(scp)), {"x": matrices["u1"][2:5, 1:3]})
    scp.write_text(f"x touch {tmp_path}/ran |\n")
    with pytest.raises(AuroraError, match=r"a\.scp:1: .*commands are not run"):
        dict(read_scp(scp))
    assert not (tmp_path / "ran").exists()


def test_mmf_macros_and_dead_components(tmp_path):
    macros, _, models = SHARED_MMF.partition("~h a")
    (tmp_path / "macros").write_text(macros)
    (tmp_path / "hmmdefs").write_text("~h a" + models)
    mmf = read_mmf(tmp_path / "macros", tmp_path / "hmmdefs")
    (state,) = mmf.states
    assert (mmf.kind, mmf.hmms["a"].states, mmf.hmms["b"].transitions_name) == ("MFCC_0", (0,), "t")
    np.testing.assert_equal(state.weights, [0.25, 0.75])
    np.testing.assert_equal([state.means, state.variances], [[[1, 2], [5, 6]], [[3, 4], [3, 4]]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<DiagC>", "<FullC>", ":2: <FULLC> is not supported"),
        ("<VecSize> 2", "<VecSize> 999999999", "vector size from 1 to 8192"),
        ("<VecSize> 2", "<StreamInfo> 2 1 1", "number of streams of 1"),
        ("<NumStates>3", "<NumStates>999999", "number of states from 3 to 1002"),
        ("<NumMixes> 4", "<NumMixes> 99999999", "number of components"),
        ("2 1 2", "2 1 nan", ":3: expected 2 finite numbers"),
        ("2 3 4", "2 3 0", "variance that is not above zero"),
        ('~s "s" <Num', '~s "z" <Num', ':11: ~s "s" is used but not defined'),
        ('~h "b"', "~h a", "defined twice"),
        ("<Mean>2", ":\0\0", "HHEd without -B"),
    ],
)
def test_mmf_faults(old, new, message, tmp_path):
    (tmp_path / "a.mmf").write_text(SHARED_MMF.replace(old, new))
    with pytest.raises(AuroraError, match=message):
        read_mmf(tmp_path / "a.mmf")


def test_mmf_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MODEL_BYTES", 100)
    (tmp_path / "a.mmf").write_text(SHARED_MMF)
    with pytest.raises(AuroraError, match="limit of 100 bytes"):
        read_mmf(tmp_path / "a.mmf")

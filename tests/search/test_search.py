"""The searches against an enumeration of paths that knows nothing of graphs."""

import itertools

import numpy as np
import pytest
from made_up import word_models
from scipy.special import logsumexp

from aurora_cli.kernels.search import Trellis
from aurora_cli.models.hmm import HmmSet, Unit, context_name, left_to_right, spoken
from aurora_cli.search.compiler import Compiler
from aurora_cli.search.network import transcript, word_loop

STATES = 9


def random_transitions(rng, size, tee=False):
    """Any topology: skips, backward arcs, several entries and exits."""
    matrix = rng.uniform(0.1, 1, (size + 2, size + 2)) * (rng.random((size + 2, size + 2)) < 0.4)
    matrix += np.eye(size + 2, k=1)
    matrix[:, 0], matrix[-1], matrix[0, -1] = 0, 0, 0.5 * tee
    matrix[:-1] /= matrix[:-1].sum(axis=1, keepdims=True)
    return matrix


def random_hmms(rng, contexts):
    sizes = {"p": 1, "q": 2, "sil": 1, "sp": 1}
    transitions = [random_transitions(rng, size, name == "sp") for name, size in sizes.items()]
    units = {name: Unit(rng.integers(STATES, size=size), i) for i, (name, size) in enumerate(sizes.items())}
    for left, phone, right in itertools.product(["", "p", "q", "sil"], "pq", ["", "p", "q", "sil"]):
        if contexts and (left or right) and rng.random() < 0.4:
            units[context_name(left, phone, right)] = Unit(
                rng.integers(STATES, size=sizes[phone]), units[phone].topology
            )
    return HmmSet(units, transitions, {"a": [["p"], ["q", "p"]], "b": [["p", "q", "p"]], "c": [["q"]]})


def unit_paths(hmms, units, length):
    """(states, log probability, transitions taken) of each way through the units in `length` frames."""

    def walk(position, row, states, score, taken):
        if position == len(units):
            if len(states) == length:
                yield states, score, taken
            return
        unit = units[position]
        matrix = hmms.transitions[unit.topology]
        for column in np.flatnonzero(matrix[row]):
            rest = score + np.log(matrix[row, column]), (*taken, (unit.topology, row, column))
            if column == len(matrix) - 1:
                if row > 0:
                    yield from walk(position + 1, 0, states, *rest)
            elif len(states) + len(units) - position <= length:
                yield from walk(position, column, (*states, unit.states[column - 1]), *rest)

    return walk(0, 0, (), 0.0, ())


def all_paths(hmms, scores, weights):
    """(words, states, score, transitions) for the word loop."""
    words, length = list(hmms.lexicon), len(scores)
    skip = np.log(hmms.transitions[hmms.units["sp"].topology][0, -1])
    for count in range(1, length + 1):
        for string in itertools.product(words, repeat=count):
            numbers = [-1, *map(words.index, string), -1]
            grammar = sum(weights[pair] for pair in itertools.pairwise(numbers))
            # A pause is taken, passed by in the grammar, or crossed by its own skip.
            pauses = [(["sp"], 0), ([], 0), ([], skip)]
            edges = [(["sil"], 0), ([], 0)]
            slots = [
                edges,
                *(s for word in string for s in ([(p, 0) for p in hmms.lexicon[word]], pauses)),
                edges,
            ]
            for choice in itertools.product(*slots):
                phones = [phone for part, _ in choice for phone in part]
                if len(phones) > length:
                    continue
                context = ["sil", *("sil" if phone == "sp" else phone for phone in phones), "sil"]
                units = [hmms.unit(context[i], phone, context[i + 2]) for i, phone in enumerate(phones)]
                for states, score, taken in unit_paths(hmms, units, length):
                    total = (
                        score + grammar + sum(w for _, w in choice) + scores[np.arange(length), states].sum()
                    )
                    yield string, states, total, taken


@pytest.mark.parametrize("seed", range(24))
def test_searches_agree_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    hmms = random_hmms(rng, contexts=seed % 2)
    scale = rng.choice([1, 30, 800])  # the largest is out of the range of a double
    scores = (rng.normal(size=(rng.integers(2, 5), STATES)) * scale).astype(np.float32)
    weights = rng.normal(size=(4, 4)) if seed % 3 else np.zeros((4, 4))
    paths = sorted(all_paths(hmms, scores.astype(float), weights), key=lambda path: -path[2])
    graph = Compiler(hmms).compile(word_loop(hmms, weights))
    arguments = graph.weights(hmms), np.ascontiguousarray(scores[:, graph.states])

    best = graph.best_path(*arguments)
    assert best.score == pytest.approx(paths[0][2])
    assert (best.words, tuple(best.states)) in [path[:2] for path in paths if path[2] > best.score - 1e-9]
    assert sum(segment.score for segment in best.segments) + best.before[0] == pytest.approx(best.score)

    by_string = {}
    for words, _, score, _ in paths:
        by_string.setdefault(words, score)
    for count in (1, 2, 6, 500):
        found = graph.best_strings(*arguments, count)
        assert [path.score for path in found] == pytest.approx(list(by_string.values())[:count])
        assert len({path.words for path in found}) == len(found)
        for path in found[:6]:
            assert path.score == pytest.approx(by_string[path.words])
            assert (path.words, tuple(path.states)) in [
                each[:2] for each in paths if abs(each[2] - path.score) < 1e-6
            ]

    total = logsumexp([path[2] for path in paths])
    posteriors, uses = np.zeros(scores.shape), np.zeros(len(hmms.log_transitions))
    for _, states, score, taken in paths:
        posteriors[np.arange(len(scores)), states] += np.exp(score - total)
        for topology, row, column in taken:
            uses[hmms.transition_offsets[topology] + row * len(hmms.transitions[topology]) + column] += (
                row > 0
            ) * np.exp(score - total)
    occupancy = graph.occupancy(*arguments, log_floor=-100, exact=seed % 4 == 3)
    assert occupancy.score == pytest.approx(total, abs=1e-6)
    np.testing.assert_allclose(occupancy.states.dense(*scores.shape), posteriors, atol=1e-6)
    counted = np.zeros_like(uses)
    np.add.at(counted, graph.transitions, occupancy.uses)
    np.testing.assert_allclose(counted[uses > 0], uses[uses > 0], atol=1e-6)


def test_forward_backward_matches_a_dense_recursion_on_a_long_utterance():
    rng = np.random.default_rng(0)
    matrix = left_to_right(rng.uniform(0.3, 0.9, 6))
    hmms = HmmSet({"w": Unit(range(6), 0)}, [matrix], {"w": [["w"]]})
    graph = Compiler(hmms).transcript(("w",))
    for scale, exact in ((1, False), (30, False), (30, True)):
        scores = (scale * rng.normal(size=(2000, 6))).astype(np.float32)
        with np.errstate(divide="ignore"):
            logs = np.log(matrix)
        alpha = logs[0, 1:-1] + scores[0]
        for row in scores[1:]:
            alpha = np.logaddexp.reduce(alpha[:, None] + logs[1:-1, 1:-1], axis=0) + row
        occupancy = graph.occupancy(graph.weights(hmms), scores, -30, exact)
        assert occupancy.score == pytest.approx(alpha[-1] + logs[-2, -1], abs=1e-4)
        np.testing.assert_allclose(occupancy.states.dense(2000, 6).sum(axis=1), 1, atol=1e-6)


def test_too_few_frames_and_bad_numbers_give_no_path():
    hmms = word_models()
    graph = Compiler(hmms).compile(word_loop(hmms))
    weights = graph.weights(hmms)
    for scores in (
        np.zeros((0, 10)),
        np.zeros((2, 10)),
        np.full((20, 10), np.nan),
        np.full((20, 10), np.inf),
    ):
        scores = scores.astype(np.float32)
        assert graph.best_path(weights, scores) is None
        assert graph.occupancy(weights, scores) is None
        assert graph.best_strings(weights, scores, 3) == []


def test_penalty_and_beam():
    hmms, scores = word_models(), np.random.default_rng(1).normal(size=(80, 10)).astype(np.float32) * 3

    def best(penalty, beam=np.inf):
        graph = Compiler(hmms).compile(word_loop(hmms, penalty=penalty))
        return graph.best_path(graph.weights(hmms), scores, beam)

    assert len(best(-1000).words) == 1 < len(best(0).words) < len(best(1000).words) == 80 // 3
    assert best(0, beam=1000).score == best(0).score
    narrow = best(0, beam=3)
    assert narrow is None or narrow.score < best(0).score
    assert spoken(segment.word for segment in best(0).segments) == best(0).words


@pytest.mark.parametrize("seed", range(50))
def test_a_damaged_graph_is_refused_or_searched_safely(seed):
    rng = np.random.default_rng(seed)
    parts = [np.array(part, np.int32) for part in ([0, 1, 0, 0, 2, 1], [0, 1, 0, 1, 0, 3], [0, 1])]
    weights = np.array([-1, -1, -np.inf, -1, 0, -1])
    assert Trellis(*parts, 4).viterbi(weights, np.zeros((3, 2), np.float32))[0] == -3
    part = parts[rng.integers(3)]
    part[rng.integers(len(part))] = rng.integers(-2, 6)
    try:
        trellis, scores = Trellis(*parts, 4), np.zeros((3, 2), np.float32)
        best, total = trellis.viterbi(weights, scores), trellis.forward_backward(weights, scores, -10)
    except ValueError:
        return
    assert (best is None) == (total is None)


def test_a_path_that_falls_far_behind_is_not_lost():
    hmms = HmmSet({"a": Unit([0], 0), "b": Unit([1], 0)}, [left_to_right([0.5])], {"w": [["a"], ["b"]]})
    graph = Compiler(hmms).transcript(("w",))
    for step in (50, 2e6):  # the second is beyond the fast form, which must notice
        scores = np.zeros((100, 2), np.float32)
        scores[:40, 1] = scores[40:, 0] = -step
        occupancy = graph.occupancy(graph.weights(hmms), scores)
        assert occupancy.score == pytest.approx(100 * np.log(0.5) - 40 * step, abs=1e-4)
        np.testing.assert_allclose(occupancy.states.dense(100, 2), [[0, 1]] * 100, atol=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_a_chained_transcript_is_the_compiled_one(seed):
    rng = np.random.default_rng(seed)
    hmms = random_hmms(rng, contexts=False)
    for matrix in hmms.transitions:  # with self-loops, any number of frames has a path
        matrix[1:-1] = (matrix[1:-1] + np.eye(len(matrix))[1:-1]) / 2
    words, free_pauses = tuple(rng.choice(list("abc"), seed % 5).tolist()), bool(seed % 2)
    scores = rng.normal(size=(30, STATES)).astype(np.float32)
    found = []
    for graph in (
        Compiler(hmms).transcript(words, free_pauses),
        Compiler(hmms).compile(transcript(hmms, words, free_pauses)),
    ):
        arguments = graph.weights(hmms), scores.take(graph.states, axis=1)
        occupancy, uses = graph.occupancy(*arguments), np.zeros(len(hmms.log_transitions))
        np.add.at(uses, graph.transitions, occupancy.uses)
        path = graph.best_path(*arguments)
        assert path.words == words
        found.append([occupancy.score, path.score, *uses[:-1], *occupancy.states.dense(30, STATES).ravel()])
    np.testing.assert_allclose(*found, atol=1e-4)

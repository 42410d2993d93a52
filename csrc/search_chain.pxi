# A transcript's graph from those of its words, which is twenty times quicker than compiling it whole.

cdef enum:
    SOURCE, TARGET, TRANSITION, BEGINS, ARC_FIELDS


cdef class WordGraph:
    """A word's own graph, to be chained. No arc may leave its end."""

    cdef Trellis trellis
    cdef const int[::1] begins

    def __init__(self, graph):
        self.trellis, self.begins = graph.trellis, np.array(graph.begins)
        self.trellis.label(graph)
        if self.begins.shape[0] != self.trellis.arcs.count:
            raise ValueError("need a word index per arc")


def chain(list links, list words):
    """The links one after another, each one's end being the next one's start; link k is the word words[k].

    Returns the arrays of a Graph: (trellis, states, node_states, node_words, sources, targets, grammar, transitions, begins).
    """
    cdef long emitting = 0, nulls = 1, others = 0, into_emitting = 0, highest = 0, columns = 0, k, i, a, place, node, word
    cdef const Arcs *arcs
    cdef Trellis own
    cdef WordGraph link
    if not links or len(words) != len(links):
        raise ValueError("need some links, and a word for each")
    for k in range(len(links)):
        own = (<WordGraph?>links[k]).trellis
        emitting += own.arcs.emitting
        nulls += own.arcs.nodes - own.arcs.emitting - 1
        others += own.arcs.count - 2 * own.arcs.emitting
        into_emitting += own.arcs.first_null - 2 * own.arcs.emitting
        highest = max(highest, own.highest_state)
    cdef long count = 2 * emitting + others, first = 0, first_null = emitting
    cdef long next_emitting = 2 * emitting, next_null = 2 * emitting + into_emitting
    arc_table, node_table, grammar = np.empty((ARC_FIELDS, count), np.int32), np.empty((4, emitting), np.int32), np.empty(count)
    cdef int[:, ::1] arc_fields = arc_table, node_fields = node_table  # per node: state, word, column; and each column's state
    cdef double[::1] weights = grammar
    cdef int[::1] column_of = np.zeros(highest + 1, np.int32)
    for k in range(len(links)):
        link, word = links[k], words[k]
        own = link.trellis
        arcs = &own.arcs
        for i in range(arcs.emitting):
            node_fields[0, first + i], node_fields[1, first + i] = own.states[arcs.column[i]], word
            column_of[node_fields[0, first + i]] = 1
        for a in range(arcs.count):
            if a < 2 * arcs.emitting:
                place = first + a if a < arcs.emitting else emitting + first + a - arcs.emitting
            elif a < arcs.first_null:
                place, next_emitting = next_emitting, next_emitting + 1
            else:
                place, next_null = next_null, next_null + 1
            for i in range(2):
                node = arcs.target[a] if i == TARGET else arcs.source[a]
                arc_fields[i, place] = first + node if node < arcs.emitting else first_null + node - arcs.emitting
            arc_fields[TRANSITION, place], weights[place] = own.transitions[a], own.grammar[a]
            arc_fields[BEGINS, place] = word if link.begins[a] >= 0 else -1
        arc_fields[SOURCE, emitting + first] = max(first - 1, 0)
        first += arcs.emitting
        first_null += arcs.nodes - arcs.emitting - 1
    for i in range(highest + 1):
        if column_of[i]:
            column_of[i], node_fields[3, columns] = columns, i
            columns += 1
    for i in range(emitting):
        node_fields[2, i] = column_of[node_fields[0, i]]
    own = Trellis.__new__(Trellis)
    own.build(&arc_fields[SOURCE, 0], &arc_fields[TARGET, 0], &node_fields[2, 0], emitting, emitting + nulls, count)
    own.keep_labels(&node_fields[3, 0], &weights[0], &arc_fields[TRANSITION, 0])
    return (own, node_table[3, :columns], node_table[0], node_table[1], arc_table[SOURCE], arc_table[TARGET], grammar,
            arc_table[TRANSITION], arc_table[BEGINS])

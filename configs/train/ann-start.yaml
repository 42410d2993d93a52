# A sigmoid network with 180 hidden units, by alternating Viterbi and back-propagation (--init).
method: network
layers: [180]
hidden: sigmoid
output: sigmoid
alignments: 2
prior_scale: 0
fitting: {epochs: 2, batch: 256, rate: 0.01}

# HMM2's segmentation of the first utterances in time and frequency.
mode: segmentation

# Phone models on 9 spliced frames of 13 cepstra after LDA and MLLT; for the periodogram front end.
method: lda-mllt
units: {kind: phones}
frames_per_gaussian: 200
boot:
  - {passes: 4}
  - {add_pause: separate, passes: 2}
  - {gaussians: 2, passes: 2}
  - {gaussians: 5, passes: 3}
lda_schedule:
  - {passes: 1}
  - {gaussians: 9, passes: 2}
  - {gaussians: 16, passes: 2}
schedule:
  - {passes: 2}
  - {gaussians: 30, passes: 2}
  - {gaussians: 50, passes: 3}

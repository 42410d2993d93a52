# Three-state phones with separate edge and inter-word silence; mixtures grow with occupancy up to 50.
method: baum-welch
units: {kind: phones}
frames_per_gaussian: 100
schedule:
  - {passes: 4}
  - {add_pause: separate, passes: 3}
  - {gaussians: 2, passes: 3}
  - {gaussians: 4, passes: 3}
  - {gaussians: 8, passes: 3}
  - {gaussians: 16, passes: 3}
  - {gaussians: 32, passes: 2}
  - {gaussians: 50, passes: 3}
